/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One run of the robust decoder, which is for interference, collisions and motion. It learns the
 * channel from what is already known of the burst, and runs the turbo loop. It needs only the
 * history and the segments already decoded, so it can run again once a packet has been subtracted.
 */
#ifndef SMCIM_PACKET_DEMOD_ROBUST_DECODER_H
#define SMCIM_PACKET_DEMOD_ROBUST_DECODER_H

#include "packet/demod/burst_decoder.h"

/* What the run assumes. */
typedef struct {
    smcim_combining combining;
    int doppler_rank;   /* 0 for the Doppler that is most worth a run, and so on */
    bool still_first;   /* something spoils the pilots, so a still channel ranks first */
    bool blind_carrier; /* the channel is still, and the data must help to find the carrier */
    bool quick;         /* give up early */
} smcim_turbo_plan;

/* Whether the settings and the link's size allow it. */
bool smcim_has_robust_decoder(const smcim_link_workspace *work);

/* Tries the segment under way, and writes what it saw to `signs`, all but `narrowband`. */
smcim_outcome smcim_decode_robustly(smcim_burst_decoder *decoder, smcim_turbo_plan plan,
                                    smcim_signs *signs);

#endif
