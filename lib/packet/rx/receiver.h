/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the gateway and simulations need of the receiver, beyond its public functions. */
#ifndef SMCIM_PACKET_RX_RECEIVER_H
#define SMCIM_PACKET_RX_RECEIVER_H

#include "packet/rx/budget.h"

/* One receiver for several links on one channel. They have the same nr, and share the front end and
 * the history, so a packet of one is subtracted for the sake of all. `sibling` is NULL, or a
 * receiver made from the same links and settings, whose large work space this one borrows. Siblings
 * belong to one thread at a time, and the one that was made without a sibling is destroyed last. It
 * has no budget of its own: the caller must open its account, and pay into it. */
smcim_status smcim_receiver_create_multi(const smcim_link *const *links, int count,
                                         const smcim_modem_config *config, smcim_receiver *sibling,
                                         smcim_packet_handler handler, void *context,
                                         smcim_receiver **receiver);

/* Between pushes: lets it run on another thread, in the work space of a receiver that was made
 * without a sibling, from the same links and settings. */
void smcim_receiver_borrow_workspace(smcim_receiver *receiver, const smcim_receiver *lender);

smcim_account *smcim_receiver_account(smcim_receiver *receiver);

/* After a tick of the budget: runs the jobs that were waiting for it. */
void smcim_receiver_resume(smcim_receiver *receiver);

/* Just after a flush: gives a lone receiver the budget of a new one, so that a simulation's trial
 * does not depend on those before it. It fails only where creation would have. */
smcim_status smcim_receiver_renew_budget(smcim_receiver *receiver);

/* The noise floor: the power of a sample after the channel filter, as a mean over the antennas; NaN
 * at first. */
float smcim_receiver_noise(const smcim_receiver *receiver);
void smcim_receiver_forget_noise(smcim_receiver *receiver);

/* Just after creation or a flush: tells the receiver the truth about the one burst to come, in
 * place of all that it would find and track, until the next flush. `truth->sample` counts from the
 * next sample pushed, where the carrier's phase is zero. The channel must not change, and its
 * array must last. */
void smcim_receiver_reveal(smcim_receiver *receiver, const smcim_measurements *truth);

#endif
