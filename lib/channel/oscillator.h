/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An NCO whose frequency drifts. Model: phase[n] = f n + d n^2 / 2 cycles, with f in cycles per
 * sample and d in cycles per sample squared. It counts in 64 bits, in which 2^64 is a cycle, so
 * that hours of samples add no error to speak of. */
#ifndef SMCIM_CHANNEL_OSCILLATOR_H
#define SMCIM_CHANNEL_OSCILLATOR_H

#include "channel/kernels.h"

typedef struct {
    uint64_t phase;      /* of the next sample */
    uint64_t frequency;  /* f */
    uint64_t half_drift; /* d / 2 */
    uint64_t elapsed;    /* n */
} smcim_oscillator;

/* `cycles` in the oscillator's units, less whole cycles. */
static inline uint64_t smcim_fixed_cycles(double cycles)
{
    return 2 * (uint64_t)llround((cycles - rint(cycles)) * 0x1p63);
}

/* `drift_hz_per_s` is checked under that name. */
static inline smcim_status smcim_oscillator_set_drift(smcim_oscillator *oscillator,
                                                      double drift_hz_per_s, double sample_rate)
{
    const double most = sample_rate * sample_rate / 100;
    SMCIM_TRY(smcim_check_real("drift_hz_per_s", drift_hz_per_s, -most, most));
    oscillator->half_drift = smcim_fixed_cycles(drift_hz_per_s / sample_rate / sample_rate / 2);
    return SMCIM_OK;
}

/* Returns the next sample's phase, as smcim_sincos takes it. */
SMCIM_KERNEL uint32_t smcim_oscillator_step(smcim_oscillator *oscillator)
{
    const uint64_t phase = oscillator->phase;
    oscillator->phase +=
        oscillator->frequency + (2 * oscillator->elapsed++ + 1) * oscillator->half_drift;
    return (uint32_t)(phase >> 32);
}

/* Writes exp(j phase) for `count` phases, rounded up to whole vectors. */
SMCIM_KERNEL void smcim_phasors_of(const uint32_t *phases, size_t count, smcim_complex *phasors)
{
    for (size_t n = 0; n < count; n += SMCIM_LANES) {
        float *parts = (float *)&phasors[n];
#pragma omp simd
        for (size_t i = 0; i < SMCIM_LANES; i++) {
            smcim_sincos(phases[n + i], &parts[2 * i], &parts[2 * i + 1]);
        }
    }
}

#endif
