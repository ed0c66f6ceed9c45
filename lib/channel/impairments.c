/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/impairments.h"

#include <math.h>

smcim_status smcim_impairments_init(smcim_impairments *radio, const smcim_channel_config *config)
{
    const double q_gain = pow(10, config->iq_gain_db / 20);
    const double skew = config->iq_phase_degrees * SMCIM_PI / 180;
    radio->nr = config->nr;
    radio->q_from_i = (float)(q_gain * sin(skew));
    radio->q_from_q = (float)(q_gain * cos(skew));
    radio->dc = smcim_cartesian((float)config->dc_i, (float)config->dc_q);
    /* A Lorentzian line of width B comes from steps of variance 2 pi B / rate, in radians. */
    radio->phase_noise_variance = (float)(config->phase_noise_hz / config->sample_rate / SMCIM_PI);
    SMCIM_TRY(
        smcim_oscillator_set_drift(&radio->carrier, config->drift_hz_per_s, config->sample_rate));
    return config->interferer_count > 0 ? smcim_interference_create(config, &radio->interference)
                                        : SMCIM_OK;
}

void smcim_impairments_clear(smcim_impairments *radio)
{
    smcim_interference_destroy(radio->interference);
}

void smcim_impairments_reset(smcim_impairments *radio, uint64_t seed, double delay)
{
    smcim_random_seed(&radio->noise_random, smcim_derive_seed(seed, 0));
    smcim_random_seed(&radio->phase_random, smcim_derive_seed(seed, 1));
    if (radio->interference) {
        smcim_interference_reset(radio->interference, smcim_derive_seed(seed, 2), delay);
    }
    radio->carrier.phase = radio->carrier.elapsed = 0;
    radio->used = 0;
    radio->noise_drawn = false;
}

SMCIM_KERNEL void rotate(smcim_impairments *radio, smcim_piece *samples, size_t count)
{
    uint32_t phases[SMCIM_PIECE] = {0};
    smcim_oscillator carrier = radio->carrier;
    const bool noisy = radio->phase_noise_variance > 0;
    for (size_t n = 0; n < count; n++) {
        phases[n] = smcim_oscillator_step(&carrier);
        if (noisy) {
            carrier.phase += (uint64_t)(int64_t)(radio->phase_steps[radio->used + n] * 0x1p64F);
        }
    }
    radio->carrier = carrier;

    smcim_piece phasors;
    smcim_phasors_of(phases, count, phasors);
    const int nr = radio->nr;
    for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
        const smcim_lanes z = SMCIM_VECTOR_AT(&phasors[n]);
        const smcim_lanes re = SMCIM_SHUFFLE(z, z, 0, 0, 2, 2, 4, 4, 6, 6);
        const smcim_lanes im = SMCIM_SHUFFLE(z, z, 1, 1, 3, 3, 5, 5, 7, 7);
        const smcim_lanes signed_im = im * SMCIM_EACH_SAMPLE(-1, 1);
        for (int r = 0; r < nr; r++) {
            const smcim_lanes x = SMCIM_VECTOR_AT(&samples[r][n]);
            SMCIM_VECTOR_AT(&samples[r][n]) = re * x + signed_im * SMCIM_SWAP_PARTS(x);
        }
    }
}

/* Adds `level` times the present piece of `rows`, from where the last call ended. */
SMCIM_KERNEL void add_scaled(const smcim_impairments *radio, smcim_piece *rows, float level,
                             smcim_piece *samples, size_t count)
{
    for (int r = 0; level > 0 && r < radio->nr; r++) {
        const smcim_complex *row = &rows[r][radio->used];
        for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
            SMCIM_VECTOR_AT(&samples[r][n]) += level * SMCIM_VECTOR_AT(&row[n]);
        }
    }
}

SMCIM_KERNEL void impair(smcim_impairments *radio, smcim_piece *samples, size_t count)
{
    const smcim_oscillator *carrier = &radio->carrier;
    if ((carrier->frequency | carrier->phase | carrier->half_drift) != 0 ||
        radio->phase_noise_variance > 0) {
        rotate(radio, samples, count);
    }
    if (radio->interference) {
        add_scaled(radio, radio->interferers, radio->interference_level, samples, count);
    }
    add_scaled(radio, radio->noise, radio->noise_level, samples, count);
    const bool ideal = radio->q_from_i == 0 && radio->q_from_q == 1 && radio->dc == 0;
    const smcim_lanes straight = SMCIM_EACH_SAMPLE(1, radio->q_from_q);
    const smcim_lanes crossed = SMCIM_EACH_SAMPLE(0, radio->q_from_i);
    const smcim_lanes dc = SMCIM_EACH_SAMPLE(crealf(radio->dc), cimagf(radio->dc));
    for (int r = 0; !ideal && r < radio->nr; r++) {
        for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
            const smcim_lanes x = SMCIM_VECTOR_AT(&samples[r][n]);
            SMCIM_VECTOR_AT(&samples[r][n]) = dc + straight * x + crossed * SMCIM_SWAP_PARTS(x);
        }
    }
}

SMCIM_FAST void impair_fast(smcim_impairments *radio, smcim_piece *samples, size_t count)
{
    impair(radio, samples, count);
}

void smcim_impairments_apply(smcim_impairments *radio, smcim_piece *samples, size_t count)
{
    if (radio->phase_noise_variance > 0 && radio->used == 0) {
        smcim_random_gaussian(&radio->phase_random, radio->phase_noise_variance,
                              (smcim_complex *)radio->phase_steps, SMCIM_PIECE / 2);
    }
    if (radio->interference && radio->used == 0) {
        smcim_interference_next(radio->interference, radio->interferers);
    }
    if (radio->noise_level > 0 && !radio->noise_drawn) {
        for (int r = 0; r < radio->nr; r++) {
            smcim_random_gaussian(&radio->noise_random, 1, radio->noise[r], SMCIM_PIECE);
        }
        radio->noise_drawn = true;
    }
    SMCIM_RUN(impair, radio, samples, count);
    radio->used += count;
    if (radio->used == SMCIM_PIECE) {
        radio->used = 0;
        radio->noise_drawn = false;
    }
}
