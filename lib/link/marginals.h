/* SPDX-License-Identifier: GPL-3.0-or-later */
/* For each value of each field of a block (antenna, symbols, code index), the best log-likelihood
 * of any block that has that value. All codes are scored at once, one to a vector lane. */
#ifndef SMCIM_LINK_MARGINALS_H
#define SMCIM_LINK_MARGINALS_H

#include "link/link.h"

typedef struct {
    float *prior; /* by value: its log-probability beforehand, up to a constant */
    float *best;  /* by value: the result, priors included */
} smcim_field;

typedef struct {
    const smcim_link *link;
    smcim_field antenna;       /* [antenna_choices] */
    smcim_field symbols[2][2]; /* [code][symbol][M] */
    smcim_field code;          /* [code_choices] */
    float *bias;               /* [nc] input: added to the score of each code that is sent */
    /* Work space, in rows of nc floats padded to whole vectors. */
    float *values;      /* [intervals][nr][re, im] the despread values */
    float *projections; /* [nt][intervals][re, im] h^H d */
    float *matched;     /* [antenna_choices][symbol][re, im] */
    float *sliced;      /* [code][symbol] on one antenna choice, the best score of each symbol */
    float *totals;      /* [code] likewise, the best whole block with that code */
    float *scores;      /* [code] what a code brings to a pair */
    float *memory;      /* all of the above */
} smcim_marginals;

/* What to score: the link's codes, or a few of them picked out. */
typedef struct {
    const smcim_complex *despread; /* [intervals][nr][codes]; NULL scores the bias alone */
    const smcim_complex *csi;      /* [nr][nt] */
    int codes;                     /* columns of `despread` */
    int code_choices;              /* values of the code field */
    float weight;                  /* turns a score into a log-likelihood */
} smcim_marginal_task;

smcim_status smcim_marginals_init(smcim_marginals *marginals, const smcim_link *link);
void smcim_marginals_clear(smcim_marginals *marginals);

/* Reads the priors and the bias, and writes every field's `best`; without despread values, only
 * the code field's. */
void smcim_marginalise(smcim_marginals *marginals, const smcim_marginal_task *task);

#endif
