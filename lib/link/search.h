/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hard decisions on one block. A hypothesis scores |Y|^2 - |Y - HX|^2, over L: the best is ML.
 * One code's score splits by symbol, as the Alamouti channel is orthogonal, and by Cauchy-Schwarz
 * it is never more than that code's despread energy. */
#ifndef SMCIM_LINK_SEARCH_H
#define SMCIM_LINK_SEARCH_H

#include "link/block.h"

/* One code on one antenna (pair), with its best symbols. */
typedef struct {
    smcim_complex matched[2]; /* by symbol: the matched filter's output, of mean gain * x */
    float score;              /* with the symbols that slicing them gives */
} smcim_fit;

typedef struct {
    const smcim_link *link;
    const smcim_complex *despread;      /* the block under decision */
    const smcim_complex *csi;           /* its channel, [nr][nt] */
    float gains[SMCIM_MAX_NT];          /* by antenna choice: |H X|^2 for a unit symbol */
    smcim_fit lc_fits[2][SMCIM_MAX_NT]; /* [code][antenna choice] of the codes last completed */
    float *energies;                    /* [nc] despread energy of each code */
    int *shortlist;                     /* [nc] codes that may yet win */
    smcim_fit *fits;      /* ESTBC: [nc][antenna_choices], by place in the shortlist */
    float *best_scores;   /* ESTBC: [nc] the best of each code's fits, likewise */
    int32_t last_pair[2]; /* ESTBC: the codes of the highest index */
} smcim_search;

/* Clear it even after a failure. The link must outlive it. */
smcim_status smcim_search_init(smcim_search *search, const smcim_link *link);
void smcim_search_clear(smcim_search *search);

/* The paper's LC decision, and its score. It also sets up `search` for the calls below. */
float smcim_search_lc(smcim_search *search, const smcim_complex *despread, const smcim_complex *csi,
                      smcim_block *block);

/* Improve the LC decision to the ML one, for one code to a block and for two. */
void smcim_search_ml(smcim_search *search, float lc_score, smcim_block *block);
void smcim_search_ml_pairs(smcim_search *search, float lc_score, smcim_block *block);

/* Writes the fit of `code` for every antenna choice. */
void smcim_fit_code(const smcim_search *search, int code, smcim_fit *fits);

/* Sets the labels from the matched outputs, and returns their score. */
float smcim_slice_fit(const smcim_link *link, const smcim_complex matched[2], float gain,
                      int labels[2]);

/* Sets gains [antenna_choices] from csi [nr][nt]. */
void smcim_choice_gains(const smcim_link *link, const smcim_complex *csi, float *gains);

#endif
