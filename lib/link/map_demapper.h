/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact (MAP) soft decisions on one block, from a table of log-likelihoods and the decoder's
 * priors: LLR(bit) = ln sum of p(block) over blocks with the bit set - the same with it clear.
 * Where many codes are nearly as likely as the best, that is worth half a dB over max-log. */
#ifndef SMCIM_LINK_MAP_DEMAPPER_H
#define SMCIM_LINK_MAP_DEMAPPER_H

#include "core/arena.h"
#include "link/link.h"

typedef struct {
    double *prior;     /* by value, up to a factor */
    double *posterior; /* likewise */
} smcim_map_field;

typedef struct {
    const smcim_link *link;
    int row; /* nc, padded to whole vectors */
    smcim_map_field antenna;
    smcim_map_field symbols[2][2]; /* [code][interval] */
    smcim_map_field code;
    double *likelihoods; /* [labels][row] of one antenna choice */
    double *sent;        /* [code][row] summed over the labels */
    double *others;      /* [code][row] what the rest of the block gives each code */
} smcim_map_demapper;

smcim_status smcim_map_demapper_init(smcim_map_demapper *demapper, smcim_arena *arena,
                                     const smcim_link *link, int row);

/* `table` is for one code being sent rather than not: [antenna_choices][first label][second label,
 * if there are two intervals][row]. Writes the extrinsic LLRs, ln P(1) / P(0), always finite.
 * Returns the log-likelihood of the block, summed over all that it may be. */
float smcim_map_demap(smcim_map_demapper *demapper, const float *table, const float *priors,
                      float *extrinsics);

#endif
