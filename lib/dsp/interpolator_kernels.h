/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Polyphase FIR interpolator by 2, 4 or 8, of 12 taps to a phase: the pulse shaper at its usual
 * rates. Each phase filters a vector of neighbouring inputs, and the results are then interleaved.
 */
#ifndef SMCIM_DSP_INTERPOLATOR_KERNELS_H
#define SMCIM_DSP_INTERPOLATOR_KERNELS_H

#include "dsp/vector.h"
#include "dsp/vector_form.h"

#include <string.h>

#define ZIP_LOW_SAMPLES(i) ((i) / 4 * 2 + (i) % 2 + (i) / 2 % 2 * WIDTH)
#define ZIP_HIGH_SAMPLES(i) (ZIP_LOW_SAMPLES(i) + WIDTH / 2)

/* Makes `factor` vectors of output from the inputs that begin in one vector. */
VECTOR_INLINE void interpolate_vector(const float *const *phases, int factor,
                                      const smcim_complex *input, vector *output)
{
    vector sums[SMCIM_LARGEST_FACTOR] = {0};
    UNROLLED
    for (int i = 0; i < SMCIM_INTERPOLATOR_TAPS; i++) {
        const vector samples = *(const volatile vector *)(input + i);
        UNROLLED
        for (int p = 0; p < factor; p++) {
            sums[p] += phases[p][2 * i] * samples;
        }
    }
    UNROLLED
    for (int zipped = 1; zipped < factor; zipped *= 2) {
        vector next[SMCIM_LARGEST_FACTOR];
        UNROLLED
        for (int p = 0; p < factor / 2; p++) {
            next[2 * p] = PICK(sums[p], sums[p + factor / 2], ZIP_LOW_SAMPLES);
            next[2 * p + 1] = PICK(sums[p], sums[p + factor / 2], ZIP_HIGH_SAMPLES);
        }
        UNROLLED
        for (int p = 0; p < factor; p++) {
            sums[p] = next[p];
        }
    }
    UNROLLED
    for (int p = 0; p < factor; p++) {
        output[p] = sums[p];
    }
}

VECTOR_INLINE void interpolate_by(const float *const *phases, int factor, size_t skipped,
                                  const smcim_complex *input, smcim_complex *output, size_t count)
{
    const size_t step = (size_t)factor * PER_VECTOR;
    smcim_complex partial[SMCIM_LARGEST_FACTOR * PER_VECTOR];
    for (size_t wanted = 0; count > 0; count -= wanted, output += wanted, input += PER_VECTOR) {
        wanted = smcim_smaller(count, step - skipped);
        interpolate_vector(phases, factor, input, (vector *)(wanted == step ? output : partial));
        if (wanted < step) {
            memcpy(output, partial + skipped, wanted * sizeof *output);
        }
        skipped = 0;
    }
}

VECTOR_FUNCTION void interpolate(const float *const *phases, int factor, int skipped,
                                 const smcim_complex *input, smcim_complex *output, size_t count)
{
    if (factor == 2) {
        interpolate_by(phases, 2, skipped, input, output, count);
    } else if (factor == 4) {
        interpolate_by(phases, 4, skipped, input, output, count);
    } else {
        interpolate_by(phases, 8, skipped, input, output, count);
    }
}

#endif
