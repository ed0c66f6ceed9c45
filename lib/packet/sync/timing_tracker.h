/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kalman filter for a burst's timing and SFO. Model: lag(k) = lag(k0) + sfo (k - k0), in chips, at
 * chip k; the SFO wanders slowly. The timing error detector is the noncoherent maximum-likelihood
 * one, Re(conj(d) d') / |d|^2, where d is a code's despread value and d' is that of the code's time
 * derivative. It needs no channel and no phase. */
#ifndef SMCIM_PACKET_SYNC_TIMING_TRACKER_H
#define SMCIM_PACKET_SYNC_TIMING_TRACKER_H

#include "core/support.h"

typedef struct {
    double chip;   /* k0 */
    double lag;    /* chips by which that one comes later than on the receiver's own clock */
    double sfo;    /* the lag's growth in a chip */
    double cov[3]; /* variance of the lag, covariance, variance of the SFO */
    double wander; /* growth of the SFO's variance in a chip */
} smcim_timing;

/* Sums over the antennas and intervals that carry one code. Noise has variance 1 in d. */
typedef struct {
    float energy;    /* of |d|^2 */
    float gradient;  /* of Re(conj(d) d') */
    float sharpness; /* the mean square of the code's derivative: pi^2 / 3 if it fills the band */
    int values;      /* in the sums */
    float bias;      /* chips: rms error that noise does not explain, such as Doppler's */
    float lead;      /* chips by which they were sampled later than the filter now predicts */
} smcim_timing_evidence;

/* Starts with no lag at `chip`. If `exact`, it stays on `sfo` whatever it is shown. */
void smcim_timing_start(smcim_timing *timing, double chip, double sfo, bool exact);

static inline double smcim_timing_lag(const smcim_timing *timing, double chip)
{
    return timing->lag + timing->sfo * (chip - timing->chip);
}

/* Takes evidence from around `chip`. `confidence` is the probability that the code was sent. */
void smcim_timing_update(smcim_timing *timing, double chip, const smcim_timing_evidence *evidence,
                         float confidence);

/* Writes the time derivative of `count` chips, taken as one period. */
void smcim_differentiate(const smcim_complex *chips, int count, smcim_complex *derivative);

#endif
