/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Wiener smoother (Gaussian-process regression) for a channel that may fade fast. Model: every path
 * is an independent Gaussian process of power P whose Doppler spectrum is flat from -B to B, so
 * that E[h(t + tau) conj(h(t))] = P sinc(2 B tau), and all paths share the rotation exp(j 2 pi (cfo
 * u + drift u^2 / 2)), u = t - centre. Time is in symbol intervals.
 *
 * A pilot observation is what one chirp or code showed in one interval: y = sum of w h + noise,
 * with known or soft weights w. It has two terms: that mean over the interval, and the slope
 * h'/sqrt(12), which is the correlation with a ramp of unit power. A "step" is a chirp or a block.
 * It is withdrawn before it is predicted, so that a wrong decision cannot confirm itself. */
#ifndef SMCIM_PACKET_ESTIMATION_CHANNEL_SMOOTHER_H
#define SMCIM_PACKET_ESTIMATION_CHANNEL_SMOOTHER_H

#include "core/arena.h"
#include "link/link.h"

/* A path within one interval, as a basis expansion model (BEM) of two Legendre terms. */
enum { SMCIM_MEAN, SMCIM_SLOPE, SMCIM_BEM_TERMS };

/* The values of B to choose from, in cycles per interval. The first is 0. */
enum { SMCIM_DOPPLERS = 10 };
extern const float smcim_dopplers[SMCIM_DOPPLERS];

typedef struct {
    float variance;           /* of each value's noise; 0 if the pilot is not in use */
    int antennas[2];          /* Alamouti sends on two at once */
    smcim_complex weights[2]; /* the second is 0 if there is one antenna */
    bool has_slope;
    smcim_complex values[SMCIM_BEM_TERMS][SMCIM_MAX_NR];
    float time;           /* set by smcim_smoother_set_time, */
    int tick;             /* as is this, the time to a whole interval */
    smcim_complex phasor; /* the shared rotation at that time */
} smcim_pilot;

/* The channel during one step. */
typedef struct {
    smcim_complex paths[2][SMCIM_BEM_TERMS][SMCIM_MAX_NT][SMCIM_MAX_NR]; /* by interval */
    float errors[2][SMCIM_BEM_TERMS][SMCIM_MAX_NT];                      /* their variances */
} smcim_prediction;

typedef struct {
    double centre;
    double cfo;   /* cycles per interval */
    double drift; /* cycles per interval squared */
} smcim_carrier;

typedef struct {
    const smcim_link *link;
    int per_step;        /* pilots: one for each interval and code */
    int steps;           /* in the window */
    smcim_pilot *pilots; /* [steps][per_step] */
    float power;         /* P */
    int doppler;         /* the index of B */
    smcim_carrier carrier;
    int lags; /* in the table */
    /* [SMCIM_DOPPLERS][lags] covariances: of mean with mean, slope with mean, and two slopes. */
    float (*kernel)[3];
    /* For B = 0, where the estimate is a weighted mean. */
    smcim_complex sums[SMCIM_MAX_NT][SMCIM_MAX_NR];
    float precisions[SMCIM_MAX_NT];
} smcim_smoother;

/* For up to `steps` steps, which span up to `intervals`. */
smcim_status smcim_smoother_init(smcim_smoother *smoother, smcim_arena *arena,
                                 const smcim_link *link, int steps, int intervals);

/* Begins a window with no pilots and no rotation. Then set every step's time. */
void smcim_smoother_start(smcim_smoother *smoother, int steps);

/* `time` is the middle of the step's first interval. */
void smcim_smoother_set_time(smcim_smoother *smoother, int step, double time);

static inline smcim_pilot *smcim_pilots_of(const smcim_smoother *smoother, int step)
{
    return smoother->pilots + step * smoother->per_step;
}

/* Takes in a step's pilots, which the caller has set; and takes them out of use again. */
void smcim_smoother_add(smcim_smoother *smoother, int step);
void smcim_smoother_withdraw(smcim_smoother *smoother, int step);

void smcim_smoother_set_carrier(smcim_smoother *smoother, smcim_carrier carrier);

/* Whether B is high enough for slopes to matter. */
bool smcim_smoother_needs_slopes(const smcim_smoother *smoother);

void smcim_smoother_predict(const smcim_smoother *smoother, int step, smcim_prediction *prediction);

/* The log-likelihood of all pilots under the model as it is set, up to a constant. */
double smcim_smoother_likelihood(const smcim_smoother *smoother);

#endif
