/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The robust decoder's loop: turbo channel estimation and iterative demapping.
 *
 *   combiner > despreader > robust metric > MAP demapper > FEC decoder > check
 *                                ^               v   ^          v
 *                       channel smoother < soft symbols < extrinsic LLRs
 *
 * Where the channel is unknown, the first pass decides the code index noncoherently. The FEC
 * decoder then fills in antenna and PSK bits, which make pilots of the data for the next pass. */
#ifndef SMCIM_PACKET_DEMOD_TURBO_H
#define SMCIM_PACKET_DEMOD_TURBO_H

#include "packet/demod/burst_decoder.h"

/* The link's window is open on the segment under way, its known steps are sampled, and its Doppler
 * is set. With `tracking`, the first pass corrects the carrier by its
 * own decisions. With `quick`, it gives up at the first pass that brings little. Once the
 * allowance is spent it pauses, and the next call goes on from the LLRs that it had reached. */
smcim_outcome smcim_iterate(smcim_burst_decoder *decoder, bool tracking, bool quick);

#endif
