/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/median.h"

#include "core/simd.h"

enum { GROUP = 4 * SMCIM_LANES };

SMCIM_KERNEL float median(const float *values, int count)
{
    float largest = -INFINITY;
    for (int first = 0; first < count; first += GROUP) {
        float candidates[GROUP];
        int ranks[GROUP] = {0};
        for (int i = 0; i < GROUP; i++) {
            candidates[i] = values[first + i < count ? first + i : first];
        }
        for (int n = 0; n < count; n++) {
#pragma omp simd
            for (int i = 0; i < GROUP; i++) {
                ranks[i] += values[n] < candidates[i];
            }
        }
        for (int i = 0; i < GROUP; i++) {
            candidates[i] = ranks[i] <= count / 2 ? candidates[i] : -INFINITY;
        }
        largest = smcim_max(smcim_max_of(candidates, GROUP), largest);
    }
    return largest;
}

SMCIM_FAST float median_fast(const float *values, int count)
{
    return median(values, count);
}

float smcim_median(const float *values, int count)
{
    return SMCIM_RUN(median, values, count);
}
