/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/impairments.h"

#include <math.h>

void smcim_impairments_init(smcim_impairments *front, const smcim_channel_config *config)
{
    const double q_gain = pow(10, config->iq_gain_db / 20);
    const double skew = config->iq_phase_degrees * SMCIM_PI / 180;
    front->nr = config->nr;
    front->q_from_i = (float)(q_gain * sin(skew));
    front->q_from_q = (float)(q_gain * cos(skew));
    front->dc = smcim_cartesian((float)config->dc_i, (float)config->dc_q);
    /* A Lorentzian line of width B comes from steps of variance 2 pi B / rate, in radians. */
    front->walk_variance = (float)(config->phase_noise_hz / config->sample_rate / SMCIM_PI);
}

void smcim_impairments_reset(smcim_impairments *front, uint64_t seed)
{
    smcim_random_seed(&front->noise_random, smcim_derive_seed(seed, 0));
    smcim_random_seed(&front->walk_random, smcim_derive_seed(seed, 1));
    front->phase = 0;
    front->used = 0;
    front->noise_drawn = false;
}

SMCIM_KERNEL void turn_carrier(smcim_impairments *front, smcim_piece *samples, size_t count)
{
    uint32_t phases[SMCIM_PIECE] = {0};
    uint64_t phase = front->phase;
    const bool walking = front->walk_variance > 0;
    for (size_t n = 0; n < count; n++) {
        phases[n] = (uint32_t)(phase >> 32);
        phase += front->step;
        if (walking) {
            phase += (uint64_t)(int64_t)(front->walk[front->used + n] * 0x1p64F);
        }
    }
    front->phase = phase;

    smcim_piece turns;
    for (size_t n = 0; n < count; n += SMCIM_LANES) {
        float *parts = (float *)&turns[n];
#pragma omp simd
        for (size_t i = 0; i < SMCIM_LANES; i++) {
            smcim_sincos(phases[n + i], &parts[2 * i], &parts[2 * i + 1]);
        }
    }
    const int nr = front->nr;
    for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
        const smcim_lanes z = SMCIM_VECTOR_AT(&turns[n]);
        const smcim_lanes re = SMCIM_SHUFFLE(z, z, 0, 0, 2, 2, 4, 4, 6, 6);
        const smcim_lanes im = SMCIM_SHUFFLE(z, z, 1, 1, 3, 3, 5, 5, 7, 7);
        const smcim_lanes signed_im = im * SMCIM_EACH_SAMPLE(-1, 1);
        for (int r = 0; r < nr; r++) {
            const smcim_lanes x = SMCIM_VECTOR_AT(&samples[r][n]);
            SMCIM_VECTOR_AT(&samples[r][n]) = re * x + signed_im * SMCIM_SWAP_PARTS(x);
        }
    }
}

SMCIM_KERNEL void impair(smcim_impairments *front, smcim_piece *samples, size_t count)
{
    if (front->step != 0 || front->phase != 0 || front->walk_variance > 0) {
        turn_carrier(front, samples, count);
    }
    const float level = front->noise_level;
    for (int r = 0; level > 0 && r < front->nr; r++) {
        const smcim_complex *noise = &front->noise[r][front->used];
        for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
            SMCIM_VECTOR_AT(&samples[r][n]) += level * SMCIM_VECTOR_AT(&noise[n]);
        }
    }
    const bool ideal = front->q_from_i == 0 && front->q_from_q == 1 && front->dc == 0;
    const smcim_lanes straight = SMCIM_EACH_SAMPLE(1, front->q_from_q);
    const smcim_lanes crossed = SMCIM_EACH_SAMPLE(0, front->q_from_i);
    const smcim_lanes dc = SMCIM_EACH_SAMPLE(crealf(front->dc), cimagf(front->dc));
    for (int r = 0; !ideal && r < front->nr; r++) {
        for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
            const smcim_lanes x = SMCIM_VECTOR_AT(&samples[r][n]);
            SMCIM_VECTOR_AT(&samples[r][n]) = dc + straight * x + crossed * SMCIM_SWAP_PARTS(x);
        }
    }
}

SMCIM_FAST void impair_fast(smcim_impairments *front, smcim_piece *samples, size_t count)
{
    impair(front, samples, count);
}

void smcim_impairments_apply(smcim_impairments *front, smcim_piece *samples, size_t count)
{
    if (front->walk_variance > 0 && front->used == 0) {
        smcim_random_gaussian(&front->walk_random, front->walk_variance,
                              (smcim_complex *)front->walk, SMCIM_PIECE / 2);
    }
    if (front->noise_level > 0 && !front->noise_drawn) {
        for (int r = 0; r < front->nr; r++) {
            smcim_random_gaussian(&front->noise_random, 1, front->noise[r], SMCIM_PIECE);
        }
        front->noise_drawn = true;
    }
    SMCIM_RUN(impair, front, samples, count);
    front->used += count;
    if (front->used == SMCIM_PIECE) {
        front->used = 0;
        front->noise_drawn = false;
    }
}
