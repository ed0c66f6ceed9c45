/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What simulations need of the transmitter, beyond its public functions. */
#ifndef SMCIM_PACKET_TX_TRANSMITTER_H
#define SMCIM_PACKET_TX_TRANSMITTER_H

#include <smcim/transmitter.h>

/* The root of a burst's mean power, summed over the antennas. */
float smcim_transmitter_amplitude(const smcim_transmitter *transmitter);

#endif
