/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes chips out of the front_end: turns the carrier back, then filters at the chips' centres. */
#ifndef SMCIM_PACKET_SYNC_CHIP_SAMPLER_H
#define SMCIM_PACKET_SYNC_CHIP_SAMPLER_H

#include "packet/front_end/front_end.h"

/* Where a run of chips lies in the front_end. */
typedef struct {
    double place;     /* of the first chip's centre */
    double spacing;   /* places from one chip to the next */
    double frequency; /* of the carrier, in cycles per place */
    double origin;    /* the place at which the carrier's phase is taken as zero */
} smcim_chip_grid;

enum { SMCIM_FINE_TURNS = 32 };

typedef struct {
    smcim_resampler filter;
    smcim_complex *carrier;               /* the turns for one piece */
    smcim_complex fine[SMCIM_FINE_TURNS]; /* the turns of the first few places, */
    smcim_complex coarse;                 /* and of the next, */
    double frequency;                     /* at this frequency */
} smcim_sampler;

smcim_status smcim_sampler_init(smcim_sampler *sampler, smcim_modem_base *base);

/* The front_end's end at which `count` chips can be taken. */
int64_t smcim_sampler_needs(const smcim_chip_grid *grid, int count);

void smcim_sample_chips(smcim_sampler *sampler, const smcim_front_end *front_end,
                        const smcim_chip_grid *grid, int count, smcim_complex *const *chips);

#endif
