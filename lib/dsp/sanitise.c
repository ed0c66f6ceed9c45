/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/sanitise.h"

#include "dsp/kernels.h"

/* Its square, summed over a chirp, still fits a float. */
static const float LARGEST_SAMPLE = 1e15F;

size_t smcim_copy_sanitised(smcim_complex *to, const smcim_complex *from, size_t count,
                            float *largest)
{
    const float size = smcim_copy_measured(to, from, count);
    if (size <= LARGEST_SAMPLE) {
        *largest = smcim_max(size, *largest);
        return 0;
    }
    *largest = INFINITY;
    size_t replaced = 0;
    for (size_t n = 0; n < count; n++) {
        if (!(fabsf(crealf(to[n])) <= LARGEST_SAMPLE && fabsf(cimagf(to[n])) <= LARGEST_SAMPLE)) {
            to[n] = 0;
            replaced++;
        }
    }
    return replaced;
}
