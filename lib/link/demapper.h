/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft decisions on one block, in the max-log sense, with what a decoder already believes. */
#ifndef SMCIM_LINK_DEMAPPER_H
#define SMCIM_LINK_DEMAPPER_H

#include "link/marginals.h"

extern const char *const smcim_detector_names[2];

typedef struct {
    const smcim_complex *despread; /* [intervals][nr][nc] */
    const smcim_complex *csi;      /* [nr][nt] */
    float noise;                   /* variance of one despread value */
    float csi_error;               /* variance of one entry of csi; 0 if it is exact */
    const float *priors;           /* [bits_per_block] ln P(1) / P(0), or NULL */
} smcim_evidence;

typedef struct {
    const smcim_link *link;
    bool low_complexity;       /* LC: the codes by energy alone, then the rest on those codes */
    float *energies;           /* [nc] */
    smcim_marginals marginals; /* the work, and its memory */
} smcim_demapper;

/* `kind` is "lc" or "ml". Clear it even after a failure. The link must outlive it. */
smcim_status smcim_demapper_init(smcim_demapper *demapper, const smcim_link *link,
                                 const char *kind);
void smcim_demapper_clear(smcim_demapper *demapper);

/* Writes ln P(1) / P(0) for each bit, priors included, always finite. ESTBC-SM-CIM's two codes
 * are taken as orthogonal. */
void smcim_demap(smcim_demapper *demapper, const smcim_evidence *evidence, float *llrs);

#endif
