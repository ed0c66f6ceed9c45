/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Noise floor by minimum statistics: the least mean power of any short window in the recent past.
 * Packets raise the power only while they last, so they do not count. */
#ifndef SMCIM_GATEWAY_NOISE_FLOOR_H
#define SMCIM_GATEWAY_NOISE_FLOOR_H

#include <math.h>

/* In the channeliser's blocks: about 5,000 chips, and 2^19. */
enum { SMCIM_NOISE_WINDOW = 22, SMCIM_NOISE_EPOCH = 100 * SMCIM_NOISE_WINDOW };

typedef struct {
    int seen;       /* blocks in this epoch */
    float sum;      /* of the powers in this window */
    float least[2]; /* of the windows in this epoch, and in the one before; NaN if none */
} smcim_noise_floor;

static inline smcim_noise_floor smcim_noise_floor_start(void)
{
    return (smcim_noise_floor){.least = {NAN, NAN}};
}

static inline void smcim_noise_floor_add(smcim_noise_floor *noise, float power)
{
    noise->sum += power;
    if (++noise->seen % SMCIM_NOISE_WINDOW == 0) {
        noise->least[0] = fminf(noise->least[0], noise->sum / SMCIM_NOISE_WINDOW);
        noise->sum = 0;
    }
    if (noise->seen == SMCIM_NOISE_EPOCH) {
        *noise = (smcim_noise_floor){.least = {NAN, noise->least[0]}};
    }
}

static inline double smcim_noise_floor_db(const smcim_noise_floor *noise)
{
    return 10 * log10f(fminf(noise->least[0], noise->least[1]));
}

#endif
