/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What simulations need of the receiver, beyond its public functions. */
#ifndef SMCIM_PACKET_RX_RECEIVER_H
#define SMCIM_PACKET_RX_RECEIVER_H

#include <smcim/receiver.h>

/* Just after creation or a flush: tells the receiver the truth about the one burst to come, in
 * place of all that it would find and track, until the next flush. `truth->sample` counts from the
 * next sample pushed, where the carrier's phase is zero. The channel must not change, and its
 * array must last. */
void smcim_receiver_reveal(smcim_receiver *receiver, const smcim_measurements *truth);

#endif
