/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/doppler.h"

#include "channel/kernels.h"

#include <math.h>

void smcim_doppler_start(smcim_moving_path *paths, int count, double cycles, smcim_random *random)
{
    const uint32_t spacing = 0x80000000U / SMCIM_RAYS;
    for (smcim_moving_path *path = paths; path < paths + count; path++) {
        uint32_t start = 0;
        smcim_random_words(random, &start, 1);
        smcim_random_words(random, path->phase, SMCIM_RAYS);
        for (uint32_t ray = 0; ray < SMCIM_RAYS; ray++) {
            float along = 0;
            float across = 0;
            smcim_sincos(start % spacing + ray * spacing, &along, &across);
            path->step[ray] = (uint32_t)(int32_t)(along * cycles * 0x1p32);
        }
    }
}

SMCIM_KERNEL void sum_rays(smcim_moving_path *paths, int count, smcim_complex *values)
{
    for (int p = 0; p < count; p++) {
        float re[SMCIM_RAYS];
        float im[SMCIM_RAYS];
#pragma omp simd
        for (int ray = 0; ray < SMCIM_RAYS; ray++) {
            smcim_sincos(paths[p].phase[ray], &re[ray], &im[ray]);
            paths[p].phase[ray] += paths[p].step[ray];
        }
        float sum_re = 0;
        float sum_im = 0;
#pragma omp simd reduction(+ : sum_re, sum_im)
        for (int ray = 0; ray < SMCIM_RAYS; ray++) {
            sum_re += re[ray];
            sum_im += im[ray];
        }
        values[p] = smcim_cartesian(sum_re, sum_im) / sqrtf(SMCIM_RAYS);
    }
}

SMCIM_FAST void sum_rays_fast(smcim_moving_path *paths, int count, smcim_complex *values)
{
    sum_rays(paths, count, values);
}

void smcim_doppler_next(smcim_moving_path *paths, int count, smcim_complex *values)
{
    SMCIM_RUN(sum_rays, paths, count, values);
}
