/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Interference rejection combining (IRC), one symbol interval at a time. With the interval's sample
 * covariance R = U diag(lambda) U^H, beam j is u_j^H y / sqrt(lambda_j / L). So every beam has
 * despread noise of variance 1, and a direction that holds an interferer counts for next to
 * nothing. As R is new in every interval, the interferer may start, stop or move. */
#ifndef SMCIM_PACKET_ESTIMATION_COMBINER_H
#define SMCIM_PACKET_ESTIMATION_COMBINER_H

#include "packet/estimation/correlator.h"
#include "packet/front_end/rejection.h"

/* The combiner's settings for one attempt. */
typedef struct {
    bool excise;      /* narrowband interference is cut out */
    double step_chip; /* from this chip on, */
    float step_gain;  /* this gain undoes a step of the radio's own */
} smcim_combining;

/* One interval's beams. Powers are those of the antennas' signals times `gain`. */
typedef struct {
    smcim_complex *weights;     /* [beam][antenna] U^H */
    float sigmas[SMCIM_MAX_NR]; /* sqrt(lambda / L) */
    float gain;
    float excised; /* the power that was cut out, in a despread value */
} smcim_beams;

typedef struct {
    smcim_correlator *correlator;
    smcim_rejection *rejection;
    const smcim_history *history;
    smcim_combining combining;
    float unit; /* the gain that brings the samples near 1; 0 until the first interval sets it */
    smcim_complex *antennas[SMCIM_MAX_NR]; /* one interval's chips */
    smcim_complex *ramped;                 /* one waveform, times a ramp */
} smcim_combiner;

smcim_status smcim_combiner_init(smcim_combiner *combiner, smcim_arena *arena,
                                 smcim_correlator *correlator, smcim_rejection *rejection);

/* Writes the beams of `length` chips from `chip` on to the correlator's chips, from `index` on. The
 * `known` waveforms, if any, are taken out before the covariance is formed; with `sloped`, so are
 * their changes within the interval. */
void smcim_combine(smcim_combiner *combiner, const smcim_offsets *offsets, double chip, int length,
                   const smcim_waveform *known, int known_count, bool sloped, int index,
                   smcim_beams *beams);

/* output[n] = input[n] times a ramp of mean 0 and power 1. They may be the same array. */
void smcim_apply_ramp(const smcim_complex *input, int length, smcim_complex *output);

#endif
