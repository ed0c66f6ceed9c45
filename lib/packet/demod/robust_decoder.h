/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thorough way through a segment, for interference, collisions and motion. It learns the
 * channel from what is already known, and runs the turbo loop under one hypothesis after another:
 * of the Doppler, of narrowband interference, of a step in gain, and of a late antenna. It needs
 * only the history and the segments already decoded, so it can try again once a packet has been
 * subtracted. */
#ifndef SMCIM_PACKET_DEMOD_ROBUST_DECODER_H
#define SMCIM_PACKET_DEMOD_ROBUST_DECODER_H

#include "packet/demod/burst_decoder.h"

typedef enum {
    SMCIM_ALONE,   /* no other packet is known to overlap it */
    SMCIM_CROWDED, /* some do, so a still channel is tried first */
    SMCIM_QUICK,   /* and those may yet be subtracted: one hypothesis only, and few passes */
} smcim_effort;

/* Whether the settings and the link's size allow it. */
bool smcim_has_robust_decoder(const smcim_link_workspace *work);

/* Tries the segment under way. */
bool smcim_decode_robustly(smcim_burst_decoder *decoder, smcim_effort effort);

#endif
