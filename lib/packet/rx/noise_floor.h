/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Noise floor by minimum statistics: the least mean power of any short stretch in the recent past.
 * Packets raise the power only while they last, so they do not count. */
#ifndef SMCIM_PACKET_RX_NOISE_FLOOR_H
#define SMCIM_PACKET_RX_NOISE_FLOOR_H

#include <math.h>

/* Stretches in an epoch. The floor is that of the last one or two. */
enum { SMCIM_NOISE_EPOCH = 64 };

typedef struct {
    int seen;       /* stretches in this epoch */
    float least[2]; /* in this epoch, and in the one before; NaN if there was none */
} smcim_noise_floor;

static inline void smcim_noise_floor_add(smcim_noise_floor *noise, float power)
{
    noise->least[0] = fminf(noise->least[0], power);
    if (++noise->seen == SMCIM_NOISE_EPOCH) {
        *noise = (smcim_noise_floor){.least = {NAN, noise->least[0]}};
    }
}

static inline float smcim_noise_floor_of(const smcim_noise_floor *noise)
{
    return fminf(noise->least[0], noise->least[1]);
}

#endif
