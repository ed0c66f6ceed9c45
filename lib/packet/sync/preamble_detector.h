/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Noncoherent preamble detector. It sums the chirp filter's output power at eight positions a
 * symbol apart, where the preamble's middle chirps peak, and compares the sum with a CFAR
 * threshold. It needs no phase, so it works whichever antennas send and whatever the CFO. Powers
 * are in units of the noise, and a "row" is one symbol's worth of them. */
#ifndef SMCIM_PACKET_SYNC_PREAMBLE_DETECTOR_H
#define SMCIM_PACKET_SYNC_PREAMBLE_DETECTOR_H

#include "packet/sync/chirp_filter.h"

enum {
    SMCIM_SLIP = 3, /* a candidate may be off by so many whole symbols */
    SMCIM_SLIPS = 2 * SMCIM_SLIP + 1,
    SMCIM_SAME_PEAK = 2,       /* samples by which two looks at one preamble may differ */
    SMCIM_MOST_CANDIDATES = 8, /* that wait for their peak, or come out of one step */
    /* When a candidate is reported, the input reaches between so many symbols past it. */
    SMCIM_SOONEST_REPORT = 14,
    SMCIM_LATEST_REPORT = 17,
};

typedef struct {
    int64_t position;        /* where the first middle chirp seems to begin, */
    float fraction;          /* and the part of a sample to add */
    float sums[SMCIM_SLIPS]; /* the detector's sum there, and whole symbols to either side */
} smcim_candidate;

/* The sum climbs and falls over several symbols, so a peak waits to see if it is the top. */
typedef struct {
    int64_t position;
    float sum;
    int64_t due; /* the row at which it is reported */
} smcim_peak;

typedef struct {
    int nr;
    int symbol;      /* samples in a chirp */
    float threshold; /* for the sum */
    float *outputs;  /* a ring of the last rows */
    int64_t start;   /* the position of row 0 */
    int64_t rows;    /* filtered so far */
    smcim_peak peaks[SMCIM_MOST_CANDIDATES];
    int peak_count;
} smcim_preamble_detector;

smcim_status smcim_preamble_detector_init(smcim_preamble_detector *detector, smcim_arena *arena,
                                          int nr, int symbol);

void smcim_preamble_detector_restart(smcim_preamble_detector *detector, int64_t position);

/* The next step reads SMCIM_HOP_SYMBOLS + 1 symbols from this position on. */
static inline int64_t smcim_preamble_detector_next(const smcim_preamble_detector *detector)
{
    return detector->start + detector->rows * detector->symbol;
}

/* Takes those samples. Writes the candidates that are now due, and returns how many. */
int smcim_preamble_detector_step(smcim_preamble_detector *detector, smcim_chirp_filter *filter,
                                 const smcim_complex *const *samples, smcim_candidate *candidates);

/* Whether a candidate is weak enough to be a strong signal's data. That is the same on all
 * antennas, and so adds up in the detector as noise does not. */
bool smcim_could_be_data(const smcim_candidate *candidate, int nr);

/* What a sum of `terms` unit exponentials exceeds as rarely as a Gaussian does `sigmas`. */
float smcim_noise_quantile(int terms, double sigmas);

#endif
