/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes chips out of the history: an NCO removes the CFO, and a polyphase root-raised-cosine
 * matched filter is read at each chip's centre. */
#ifndef SMCIM_PACKET_SYNC_CHIP_SAMPLER_H
#define SMCIM_PACKET_SYNC_CHIP_SAMPLER_H

#include "dsp/resampler.h"
#include "packet/front_end/history.h"

/* Where a run of chips lies in the history. */
typedef struct {
    double position;  /* of the first chip's centre */
    double spacing;   /* samples from one chip to the next */
    double frequency; /* the CFO, in cycles per sample */
    double phase;     /* of the carrier at `position`, in cycles */
} smcim_chip_grid;

typedef struct {
    smcim_resampler filter;
} smcim_sampler;

smcim_status smcim_sampler_init(smcim_sampler *sampler, smcim_arena *arena, int nr);

/* The positions that `count` chips are made from: from the first, and before the end. */
int64_t smcim_sampler_first(const smcim_chip_grid *grid);
int64_t smcim_sampler_end(const smcim_chip_grid *grid, int count);

void smcim_sample_chips(smcim_sampler *sampler, const smcim_history *history,
                        const smcim_chip_grid *grid, int count, smcim_complex *const *chips);

#endif
