/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the history to hypotheses: the running search, second looks where a packet has been
 * subtracted, and the acquisition of the candidates that they find. */
#ifndef SMCIM_PACKET_RX_SEARCH_H
#define SMCIM_PACKET_RX_SEARCH_H

#include "packet/rx/receiver_state.h"

/* Each takes the detector a step or more, and leaves its candidates waiting. */
void smcim_scan(smcim_receiver *receiver, int search);
void smcim_rescan(smcim_receiver *receiver, int search);

/* Asks for a second look at where a burst has just been subtracted, from `begin` on. */
void smcim_request_rescans(smcim_receiver *receiver, const smcim_rx_burst *burst, int64_t begin);

/* About the work of smcim_acquire_candidate. */
double smcim_acquisition_cost(const smcim_receiver *receiver, int search);

/* Writes a candidate's hypotheses, and returns how many: 0 if it is no preamble, or that of another
 * burst than `own`. */
int smcim_acquire_candidate(smcim_receiver *receiver, int search, const smcim_candidate *candidate,
                            const smcim_sighting *own, smcim_hypothesis *hypotheses);

#endif
