/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a receiving radio adds: carrier frequency offset (CFO), Wiener phase noise, interference,
 * AWGN, IQ imbalance and DC. Model: y[n] = IQ(x[n] exp(j theta[n]) + i[n] + w[n]) + dc. theta is
 * a drifting NCO's phase plus a sum of Gaussian steps. IQ() replaces Q by g (Q cos e + I sin e).
 * Random values are drawn a piece at a time, at fixed places in the stream. */
#ifndef SMCIM_CHANNEL_IMPAIRMENTS_H
#define SMCIM_CHANNEL_IMPAIRMENTS_H

#include <smcim/channel.h>

#include "channel/interference.h"
#include "channel/oscillator.h"
#include "dsp/random.h"

typedef struct {
    int nr;                                /* antennas */
    float noise_level;                     /* root of the noise variance */
    float phase_noise_variance;            /* of two phase steps together, in cycles squared */
    float q_from_i;                        /* the Q branch's output is I times this, */
    float q_from_q;                        /* plus Q times this */
    smcim_complex dc;                      /* added last */
    smcim_oscillator carrier;              /* its phase includes the phase noise */
    smcim_interference *interference;      /* or NULL */
    float interference_level;              /* its gain */
    size_t used;                           /* samples done in the present piece */
    bool noise_drawn;                      /* whether `noise` belongs to the present piece */
    smcim_random noise_random;             /* draws `noise` */
    smcim_random phase_random;             /* draws `phase_steps` */
    float phase_steps[SMCIM_PIECE];        /* phase steps, in cycles */
    smcim_piece noise[SMCIM_MAX_NR];       /* of variance 1 */
    smcim_piece interferers[SMCIM_MAX_NR]; /* the present piece of `interference` */
} smcim_impairments;

/* `config` has been checked. The two levels and the carrier's frequency are left to the caller.
 * Clear it even after a failure. */
smcim_status smcim_impairments_init(smcim_impairments *radio, const smcim_channel_config *config);
void smcim_impairments_clear(smcim_impairments *radio);

/* The signal will arrive at sample `delay`. */
void smcim_impairments_reset(smcim_impairments *radio, uint64_t seed, double delay);

/* Changes `count` samples in place, at most SMCIM_PIECE - used. */
void smcim_impairments_apply(smcim_impairments *radio, smcim_piece *samples, size_t count);

#endif
