/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lets a receiver run on whichever thread is free, in that thread's work space. */
#ifndef SMCIM_PACKET_RX_WORKSPACE_SWAP_H
#define SMCIM_PACKET_RX_WORKSPACE_SWAP_H

#include "packet/demod/workspace.h"

#include <smcim/receiver.h>

smcim_workspace *smcim_receiver_workspace(const smcim_receiver *receiver);

/* Between pushes. `workspace` is that of a receiver made from the same links and settings. The
 * receiver must have its own back before it is destroyed. */
void smcim_receiver_swap_workspace(smcim_receiver *receiver, smcim_workspace *workspace);

#endif
