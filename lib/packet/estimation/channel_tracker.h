/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kalman smoother for a channel matrix that changes slowly. Model:
 *   H[k] = exp(j theta[k]) G[k],   G[k] = G[k-1] + W[k],   theta[k] = theta[k-1] + 2 pi cfo + V[k].
 * theta is the common phase: residual CFO and phase noise. cfo, var(W) and var(V) are fitted to
 * each burst by maximum likelihood, so a still channel is averaged over all of it. k counts symbol
 * intervals, and noise has variance 1.
 *
 * The tracker keeps a buffer of steps, one for each pilot or block. A pass goes through them in
 * order: predict, decide, observe. A later pass also sees the steps ahead, but never the step
 * itself, so a wrong decision cannot confirm itself. */
#ifndef SMCIM_PACKET_ESTIMATION_CHANNEL_TRACKER_H
#define SMCIM_PACKET_ESTIMATION_CHANNEL_TRACKER_H

#include "core/arena.h"
#include "link/link.h"

/* What a step showed of one transmit antenna. */
typedef struct {
    int antenna;
    float weight;                       /* one over the variance of the values; 0 if unused */
    smcim_complex values[SMCIM_MAX_NR]; /* its column of H */
} smcim_observation;

typedef struct {
    float time;                    /* in symbol intervals from the buffer's start */
    smcim_complex rotation;        /* that the CFO has given all paths by then */
    smcim_observation observed[2]; /* Alamouti shows two antennas at once */
} smcim_step;

/* A Kalman filter's estimate, with the CFO taken out. */
typedef struct {
    float time;
    float phase_variance; /* variance of the error in the phase that all paths share */
    smcim_complex *paths; /* [nt][nr] */
    float *variances;     /* [nt] of each path's error */
    float *ages;          /* [nt] the mean time of the evidence */
} smcim_estimate_state;

typedef struct {
    int nt;
    int nr;
    size_t state_bytes;           /* of a state's arrays */
    bool exact;                   /* the channel was given, and is not tracked */
    float power;                  /* mean |h|^2 */
    float process_noise;          /* growth of a path's variance in a symbol interval, over power */
    float fitted_noise;           /* the same as fitted, without an allowance for looking ahead */
    float phase_noise;            /* growth of the shared phase's variance in a symbol interval */
    double cfo;                   /* residual, in cycles per symbol interval */
    double start;                 /* of the buffer, in symbol intervals from the burst's start */
    smcim_step *steps;            /* the buffer */
    int count;                    /* steps in it */
    int smoothed;                 /* steps before this one have an entry in `ahead` */
    smcim_estimate_state origin;  /* from all that came before the buffer */
    smcim_estimate_state running; /* from all before the pass's next step */
    smcim_estimate_state *ahead;  /* by step: from all the steps after it */
} smcim_tracker;

/* For up to `nt` antennas, and `steps` added between two calls of smcim_tracker_settle. */
smcim_status smcim_tracker_init(smcim_tracker *tracker, smcim_arena *arena, int nt, int nr,
                                int steps);

/* Begins a burst. `exact` is NULL, or the true channel [nr][nt]. */
void smcim_tracker_start(smcim_tracker *tracker, int nt, float power, const smcim_complex *exact);

/* Adds a step at `time`, in symbol intervals from the burst's start, and returns its index. */
int smcim_tracker_add_step(smcim_tracker *tracker, double time);

/* Writes the channel [nr][nt] at a step, each column times its phase if `phases` is not NULL, and
 * returns the variance of an entry's error. */
float smcim_tracker_predict(smcim_tracker *tracker, int step, const smcim_complex *phases,
                            smcim_complex *csi);

/* Takes in steps[step].observed, which the caller has set. */
void smcim_tracker_observe(smcim_tracker *tracker, int step);

/* Whether the fitted model has the channel or its phase moving. */
bool smcim_tracker_sees_motion(const smcim_tracker *tracker);

/* Fits the model to the buffer, and begins another pass at step `first`. */
void smcim_tracker_rewind(smcim_tracker *tracker, int first);

/* The buffer's observations are final: fits the model, lets the oldest steps go, which changes the
 * indices, and gets ready for new ones. */
void smcim_tracker_settle(smcim_tracker *tracker);

#endif
