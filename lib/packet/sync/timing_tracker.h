/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows a burst's chip timing and the sender's clock with a Kalman filter. The error comes from
 * how a code's despread energy would change with timing, which needs no channel and no phase. */
#ifndef SMCIM_PACKET_SYNC_TIMING_TRACKER_H
#define SMCIM_PACKET_SYNC_TIMING_TRACKER_H

#include "core/arena.h"
#include "link/link.h"

typedef struct {
    double chip;   /* the time of the estimate, in the burst's chips */
    double lag;    /* chips by which that one comes later than on the receiver's own clock */
    double sfo;    /* the lag's growth in a chip */
    double cov[3]; /* variance of the lag, covariance, variance of the SFO */
    double wander; /* growth of the SFO's variance in a chip */
} smcim_timing;

/* One code's despread values, with the same for the code's slope in time. */
typedef struct {
    float energy;    /* the sum of |value|^2, where noise has variance 1 */
    float gradient;  /* the sum of Re(conj(value) slope value) */
    float sharpness; /* the mean of |slope|^2: pi^2 / 3 for a code that fills the band */
    int values;      /* in the sums */
} smcim_timing_evidence;

/* Starts with no lag at `chip`. If `exact`, it stays on `sfo` whatever it is shown. */
void smcim_timing_start(smcim_timing *timing, double chip, double sfo, bool exact);

static inline double smcim_timing_lag(const smcim_timing *timing, double chip)
{
    return timing->lag + timing->sfo * (chip - timing->chip);
}

/* Takes evidence from around `chip`, which was sampled as the filter then predicted.
 * `confidence` is the probability that the code was the right one. */
void smcim_timing_update(smcim_timing *timing, double chip, const smcim_timing_evidence *evidence,
                         float confidence);

/* Writes the slope in time of `count` chips, taken as one period. */
void smcim_fill_slope(const smcim_complex *chips, int count, smcim_complex *slope);

#endif
