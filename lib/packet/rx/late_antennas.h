/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds antennas whose stream a driver hands over late. */
#ifndef SMCIM_PACKET_RX_LATE_ANTENNAS_H
#define SMCIM_PACKET_RX_LATE_ANTENNAS_H

#include "packet/rx/receiver_state.h"

/* Looks for the preamble elsewhere on each antenna that shows next to none of the packet just
 * reported, and writes the burst's lags in input samples. The preamble must still be in the
 * history. The search costs more than the packet, so an antenna that was in step is trusted for a
 * while. */
void smcim_find_late_antennas(smcim_receiver *receiver, smcim_rx_burst *burst);

/* About the most work that this can take; 0 while all antennas are trusted. */
double smcim_late_antenna_cost(const smcim_receiver *receiver, const smcim_rx_burst *burst);

#endif
