/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the gateway and simulations need of the receiver, beyond its public functions. */
#ifndef SMCIM_PACKET_RX_RECEIVER_H
#define SMCIM_PACKET_RX_RECEIVER_H

#include <smcim/receiver.h>

/* One receiver for several links on one channel. They have the same nr, and share the front end and
 * the history, so a packet of one is subtracted for the sake of all. `sibling` is NULL, or a
 * receiver made from the same links and settings, whose large work space this one borrows. Siblings
 * belong to one thread at a time, and the one that was made without a sibling is destroyed last. */
smcim_status smcim_receiver_create_multi(const smcim_link *const *links, int count,
                                         const smcim_modem_config *config, smcim_receiver *sibling,
                                         smcim_packet_handler handler, void *context,
                                         smcim_receiver **receiver);

/* Just after creation or a flush: tells the receiver the truth about the one burst to come, in
 * place of all that it would find and track, until the next flush. `truth->sample` counts from the
 * next sample pushed, where the carrier's phase is zero. The channel must not change, and its
 * array must last. */
void smcim_receiver_reveal(smcim_receiver *receiver, const smcim_measurements *truth);

#endif
