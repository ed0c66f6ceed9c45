/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One burst's way through the receiver. burst_machine.c has the states and their transitions. */
#ifndef SMCIM_PACKET_RX_BURST_MACHINE_H
#define SMCIM_PACKET_RX_BURST_MACHINE_H

#include "packet/rx/receiver_state.h"

/* Makes a burst of a candidate that acquisition has found hypotheses for. NULL if there is no room.
 */
smcim_rx_burst *smcim_begin_burst(smcim_receiver *receiver, int search,
                                  const smcim_waiting_candidate *candidate,
                                  const smcim_hypothesis *hypotheses, int count);

/* Does what its state calls for. The scheduler says when. */
void smcim_step_burst(smcim_receiver *receiver, smcim_rx_burst *burst);

#endif
