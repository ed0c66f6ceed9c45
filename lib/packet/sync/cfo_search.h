/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tests one hypothesis of a preamble's timing and CFO, and refines the CFO by maximum likelihood.
 * The three or more chirps from each antenna add in phase only at the right CFO, which finds it to
 * a few thousandths of a bin if the channel holds still. A bin is one cycle in a chirp. Energies
 * are in units of the noise. */
#ifndef SMCIM_PACKET_SYNC_CFO_SEARCH_H
#define SMCIM_PACKET_SYNC_CFO_SEARCH_H

#include "packet/format/modem_base.h"
#include "packet/sync/offsets.h"

enum {
    SMCIM_CHIRP_PARTS = 8,    /* sums over parts of a chirp stand in for its chips */
    SMCIM_OFFSET_STEPS = 32,  /* trials in a bin */
    SMCIM_OFFSET_TRIALS = 48, /* around the hypothesis; whole vectors */
};

typedef struct {
    float coherent;         /* the energy that one channel matrix explains, */
    float coherent_total;   /* that in the twelve chirps, each taken alone, */
    double coherent_cfo;    /* and the correction at which the first is highest, in bins */
    float total;            /* the highest energy in the twelve chirps, */
    float edges;            /* the part of it in the four edge chirps, */
    double noncoherent_cfo; /* and the correction there */
} smcim_preamble_fit;

typedef struct {
    int nr;
    float median; /* the energy of the median chirp that was last dechirped */
    smcim_sampler sampler;
    smcim_complex *chips[SMCIM_MAX_NR]; /* [N] one symbol */
    smcim_complex parts[SMCIM_MAX_NR][SMCIM_SYNC_SYMBOLS][SMCIM_CHIRP_PARTS];
    /* Real and imaginary: what undoes each trial offset, for each part. */
    float phasors[SMCIM_SYNC_SYMBOLS][SMCIM_CHIRP_PARTS][2][SMCIM_OFFSET_TRIALS];
} smcim_cfo_search;

smcim_status smcim_cfo_search_init(smcim_cfo_search *search, smcim_modem_base *base);

/* Dechirps the preamble where `offsets` puts it. Returns smcim_energy_of_parts, not scaled. */
double smcim_dechirp_preamble(smcim_cfo_search *search, const smcim_preamble *preamble,
                              const smcim_history *history, const smcim_offsets *offsets);

/* Fits what was last dechirped to the order in which this preamble's antennas send. */
smcim_preamble_fit smcim_fit_preamble(const smcim_cfo_search *search,
                                      const smcim_preamble *preamble);

/* The energy in the middle chirps last dechirped, each part taken alone, and so many parts
 * `skipped` at both ends of each chirp. */
float smcim_energy_of_parts(const smcim_cfo_search *search, int skipped);

#endif
