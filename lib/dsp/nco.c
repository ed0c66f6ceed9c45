/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/nco.h"

#include <string.h>

enum { RUN = 2 * SMCIM_LANES }; /* always mixed whole, so that every sample is rounded alike */

SMCIM_KERNEL void mix_run(float *restrict parts, const float *re, const float *im)
{
#pragma omp simd
    for (int n = 0; n < RUN; n++) {
        const float i = parts[2 * n];
        const float q = parts[2 * n + 1];
        parts[2 * n] = i * re[n] - q * im[n];
        parts[2 * n + 1] = i * im[n] + q * re[n];
    }
}

SMCIM_KERNEL void mix(smcim_complex *const *rows, int antennas, size_t count, uint64_t phase,
                      uint64_t step)
{
    smcim_complex last_run[RUN] = {0};
    for (size_t done = 0; done < count; done += RUN) {
        float re[RUN];
        float im[RUN];
#pragma omp simd
        for (int n = 0; n < RUN; n++) {
            smcim_sincos((uint32_t)((phase + (done + n) * step) >> 32), &re[n], &im[n]);
        }
        const bool whole = done + RUN <= count;
        const size_t bytes = (count - done) * sizeof(smcim_complex);
        for (int r = 0; r < antennas; r++) {
            mix_run(whole ? (float *)(rows[r] + done) : memcpy(last_run, rows[r] + done, bytes), re,
                    im);
            if (!whole) {
                memcpy(rows[r] + done, last_run, bytes);
            }
        }
    }
}

SMCIM_FAST void mix_fast(smcim_complex *const *rows, int antennas, size_t count, uint64_t phase,
                         uint64_t step)
{
    mix(rows, antennas, count, phase, step);
}

void smcim_nco_mix(smcim_complex *const *rows, int antennas, size_t count, uint64_t phase,
                   uint64_t step)
{
    SMCIM_RUN(mix, rows, antennas, count, phase, step);
}
