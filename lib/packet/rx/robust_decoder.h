/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thorough way through a segment, for interference, collisions and motion: a turbo receiver.
 *
 *   combiner > despreader > robust metric > demapper > FEC decoder > check
 *                                 ^            v  ^         v
 *                       channel smoother < soft symbols  extrinsic LLRs
 *
 * Where the channel is unknown, the first pass decides the code index noncoherently. The FEC
 * decoder then fills in antenna and PSK bits, which make more pilots for the next pass. It needs
 * only the history and the segments already decoded, so it can try again once a packet has been
 * subtracted. */
#ifndef SMCIM_PACKET_RX_ROBUST_DECODER_H
#define SMCIM_PACKET_RX_ROBUST_DECODER_H

#include "packet/rx/burst_decoder.h"

/* Whether the settings and the link's size allow it. */
bool smcim_has_robust_decoder(const smcim_link_workspace *work);

/* Tries the segment under way. `crowded` means that other packets are known to overlap it. */
bool smcim_decode_robustly(smcim_burst_decoder *decoder, bool crowded);

#endif
