/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rayleigh fading with Jakes's spectrum, by a sum of sinusoids. Model: h(t) is the sum over the
 * rays of exp(j (2 pi fd t cos a + phi)) / sqrt(rays), with random phases phi, and angles of
 * arrival a evenly spaced from a random start. Its autocorrelation is J0(2 pi fd t). */
#ifndef SMCIM_CHANNEL_DOPPLER_H
#define SMCIM_CHANNEL_DOPPLER_H

#include "dsp/random.h"

enum { SMCIM_RAYS = 64 };

typedef struct {
    uint32_t phase[SMCIM_RAYS]; /* 2^32 is a cycle */
    uint32_t step[SMCIM_RAYS];  /* its advance from one value to the next */
} smcim_moving_path;

/* `cycles` is the Doppler frequency times the time between two values, below 1/2. */
void smcim_doppler_start(smcim_moving_path *paths, int count, double cycles, smcim_random *random);

/* Writes each path's next value, of mean power 1. */
void smcim_doppler_next(smcim_moving_path *paths, int count, smcim_complex *values);

#endif
