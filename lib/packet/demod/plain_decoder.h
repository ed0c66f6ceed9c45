/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The quick way through a segment, for white noise and slow fading: bit-interleaved coded
 * modulation with iterative decoding (BICM-ID). Each block gets a soft decision as it is despread,
 * which also steers the timing and the channel tracker. If the check then fails, demapper, tracker
 * and FEC decoder go round again, each with the others' extrinsic LLRs. */
#ifndef SMCIM_PACKET_DEMOD_PLAIN_DECODER_H
#define SMCIM_PACKET_DEMOD_PLAIN_DECODER_H

#include "packet/demod/burst_decoder.h"

/* Tries the segment under way, once; the header's try also takes the preamble. It gives up early
 * if the burst is `crowded` by others, if a header is unsure or under interference, or if its
 * allowance is spent. */
bool smcim_decode_plainly(smcim_burst_decoder *decoder, bool crowded);

#endif
