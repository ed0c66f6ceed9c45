/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/sanitise.h"

#include "core/simd.h"

/* Its square, summed over a chirp, still fits a float. */
static const float LARGEST_SAMPLE = 1e15F;

SMCIM_KERNEL bool all_in_range(const float *values, size_t count)
{
    int in_range = -1;
    for (size_t i = 0; i < count; i++) {
        in_range &= fabsf(values[i]) <= LARGEST_SAMPLE ? -1 : 0;
    }
    return in_range != 0;
}

SMCIM_FAST bool all_in_range_fast(const float *values, size_t count)
{
    return all_in_range(values, count);
}

size_t smcim_sanitise(smcim_complex *samples, size_t count)
{
    if (SMCIM_RUN(all_in_range, (const float *)samples, 2 * count)) {
        return 0;
    }
    size_t replaced = 0;
    for (size_t n = 0; n < count; n++) {
        if (!all_in_range((const float *)(samples + n), 2)) {
            samples[n] = 0;
            replaced++;
        }
    }
    return replaced;
}
