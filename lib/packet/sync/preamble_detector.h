/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks for the preamble's middle all the time: eight peaks of the chirp filter, a symbol apart.
 * It needs no phase, so it works whichever antennas send and whatever the carrier offset. */
#ifndef SMCIM_PACKET_SYNC_PREAMBLE_DETECTOR_H
#define SMCIM_PACKET_SYNC_PREAMBLE_DETECTOR_H

#include "packet/sync/chirp_filter.h"

enum {
    SMCIM_DETECTOR_ROWS = 8 * SMCIM_HOP_SYMBOLS,
    /* When a candidate is reported, the input reaches between so many symbols past it. */
    SMCIM_SOONEST_REPORT = 14,
    SMCIM_LATEST_REPORT = 17,
};

typedef struct {
    smcim_chirp_filter filter;
    float threshold; /* for the sum of eight outputs */
    float *outputs;  /* [SMCIM_DETECTOR_ROWS][symbol] a ring of the filter's outputs */
    float *sums;     /* [symbol] */
    int64_t rows;    /* symbols filtered so far */
    float best;      /* the highest sum that is not yet reported, or 0 */
    int64_t place;   /* where its first chirp begins */
    int64_t due;     /* the row at which it is reported, if no higher one comes */
} smcim_preamble_detector;

/* Clear its filter even after a failure. */
smcim_status smcim_preamble_detector_init(smcim_preamble_detector *detector,
                                          smcim_modem_base *base);
void smcim_preamble_detector_restart(smcim_preamble_detector *detector);

/* The front_end's end at which the next step can be taken. */
int64_t smcim_preamble_detector_needs(const smcim_preamble_detector *detector);

/* True if there is a candidate, and then sets `*place`. */
bool smcim_preamble_detector_step(smcim_preamble_detector *detector,
                                  const smcim_front_end *front_end, int64_t *place);

/* The filter's output at a recent place. */
float smcim_preamble_detector_output(const smcim_preamble_detector *detector, int64_t place);

/* What a sum of `terms` unit exponentials exceeds as rarely as a Gaussian does `sigmas`. */
float smcim_noise_quantile(int terms, double sigmas);

#endif
