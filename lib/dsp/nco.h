/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Numerically controlled oscillator (NCO) and mixer. A phase is a binary fraction of a cycle. */
#ifndef SMCIM_DSP_NCO_H
#define SMCIM_DSP_NCO_H

#include "dsp/vector_form.h"

/* exp(j 2 pi phase / 2^32) to 1e-6 without a branch: Taylor series of half the angle, squared. */
SMCIM_KERNEL void smcim_sincos(uint32_t phase, float *re, float *im)
{
    const float x = (float)(int32_t)phase * (float)(SMCIM_PI / 0x1p32);
    const float xx = x * x;
    float sine = 1.0F / 362880 - xx * (1.0F / 39916800);
    sine = 1.0F / 120 + xx * (xx * sine - 1.0F / 5040);
    sine = x + x * xx * (xx * sine - 1.0F / 6);
    float cosine = xx * (1.0F / 479001600) - 1.0F / 3628800;
    cosine = xx * (xx * cosine + 1.0F / 40320) - 1.0F / 720;
    cosine = xx * (xx * cosine + 1.0F / 24) - 0.5F;
    cosine = xx * cosine + 1;
    *re = cosine * cosine - sine * sine;
    *im = 2 * sine * cosine;
}

/* outputs[n] = inputs[n] exp(j 2 pi (phase + n step) / 2^64) on each row. */
static inline void smcim_nco_mix_into(const smcim_complex *const *inputs,
                                      smcim_complex *const *outputs, int antennas, size_t count,
                                      uint64_t phase, uint64_t step)
{
    smcim_form()->mix(inputs, outputs, antennas, 0, count, phase, step);
}

/* The same in place. */
static inline void smcim_nco_mix(smcim_complex *const *rows, int antennas, size_t count,
                                 uint64_t phase, uint64_t step)
{
    smcim_nco_mix_into((const smcim_complex *const *)rows, rows, antennas, count, phase, step);
}

/* The same for the samples from `first` on of a stream that began at a phase of 0. The result for a
 * sample does not depend on how the stream is cut. */
static inline void smcim_nco_mix_stream(smcim_complex *const *rows, int antennas, uint64_t first,
                                        size_t count, uint64_t step)
{
    smcim_form()->mix((const smcim_complex *const *)rows, rows, antennas, first, count, 0, step);
}

/* A phase from cycles, or a step from cycles per sample; 0 if that is not finite. */
static inline uint64_t smcim_nco_phase(double cycles)
{
    const double fraction = cycles - rint(cycles);
    return isnan(fraction) ? 0 : 4 * (uint64_t)(int64_t)(fraction * 0x1p62);
}

#endif
