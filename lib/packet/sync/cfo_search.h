/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Weighs one hypothesis at a preamble's timing and carrier. The three or more chirps from each
 * antenna add in phase only at the right carrier, which finds it to a few thousandths of a bin. */
#ifndef SMCIM_PACKET_SYNC_CFO_SEARCH_H
#define SMCIM_PACKET_SYNC_CFO_SEARCH_H

#include "packet/sync/chip_sampler.h"

enum {
    SMCIM_CHIRP_PARTS = 8,    /* sums over parts of a chirp stand in for its chips */
    SMCIM_OFFSET_STEPS = 32,  /* trials in a bin */
    SMCIM_OFFSET_TRIALS = 48, /* around the hypothesis; whole vectors */
};

typedef struct {
    smcim_chip_grid grid; /* of the preamble's first chip */
    float coherent;       /* the energy that one channel matrix explains, over the noise */
    float total;          /* the energy in the twelve chirps, each taken alone */
} smcim_hypothesis;

typedef struct {
    const smcim_preamble *preamble;
    int nr;
    smcim_complex *chips[SMCIM_MAX_NR]; /* [N] one symbol */
    smcim_complex parts[SMCIM_MAX_NR][SMCIM_SYNC_SYMBOLS][SMCIM_CHIRP_PARTS];
    /* Real and imaginary: what undoes each trial offset, for each part. */
    float turns[SMCIM_SYNC_SYMBOLS][SMCIM_CHIRP_PARTS][2][SMCIM_OFFSET_TRIALS];
} smcim_cfo_search;

smcim_status smcim_cfo_search_init(smcim_cfo_search *search, smcim_modem_base *base);

/* Corrects the hypothesis's frequency, and sets its energies. */
void smcim_weigh_hypothesis(smcim_cfo_search *search, smcim_sampler *sampler,
                            const smcim_front_end *front_end, smcim_hypothesis *hypothesis);

#endif
