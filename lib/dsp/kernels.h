/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vector operations that VOLK lacks, or has under different names in its versions 2 and 3. */
#ifndef SMCIM_DSP_KERNELS_H
#define SMCIM_DSP_KERNELS_H

#include "dsp/vector_form.h"

/* sum[n] += weight * samples[n] */
static inline void smcim_add_scaled(smcim_complex *sum, const smcim_complex *samples,
                                    smcim_complex weight, int count)
{
    smcim_form()->add_scaled(sum, samples, crealf(weight), cimagf(weight), count);
}

/* sum[n] = the sum over i of weights[i] * rows[i][n]. `sum` may be one of the rows. */
static inline void smcim_weighted_sum(smcim_complex *sum, const smcim_complex *const *rows,
                                      const smcim_complex *weights, int terms, int count)
{
    smcim_form()->weighted_sum(sum, rows, weights, terms, count);
}

/* Inner product: the sum of samples[n] conj(reference[n]). Quicker than VOLK's: see bench_link. */
static inline smcim_complex smcim_correlate(const smcim_complex *samples,
                                            const smcim_complex *reference, int count)
{
    smcim_complex sum;
    smcim_form()->correlate(samples, reference, count, &sum);
    return sum;
}

static inline float smcim_energy(const smcim_complex *samples, int count)
{
    return crealf(smcim_correlate(samples, samples, count));
}

/* output[n] = weights[n] * samples[n] */
static inline void smcim_weigh(smcim_complex *output, const smcim_complex *samples,
                               const float *weights, int count)
{
    smcim_form()->weigh(output, samples, weights, count);
}

/* Copies, and returns the size of the largest real or imaginary part: NaN if any is. */
static inline float smcim_copy_measured(smcim_complex *to, const smcim_complex *from, size_t count)
{
    return smcim_form()->copy_measured((float *)to, (const float *)from, 2 * count);
}

/* Asks for samples to be brought into the cache. */
SMCIM_KERNEL void smcim_prefetch(const smcim_complex *samples, size_t count)
{
    for (size_t n = 0; n < count; n += 64 / sizeof *samples) {
        __builtin_prefetch(samples + n);
    }
}

/* energies[k] = the sum over rows of |values[row][k]|^2 */
void smcim_column_energies(const smcim_complex *values, int rows, int columns, float *energies);

/* The first index of the largest value; 0 if there is none but NaN. */
int smcim_index_of_max(const float *values, int count);

/* Parabolic peak interpolation: the peak's offset from `at`, from -0.5 to 0.5 of the spacing. */
double smcim_peak_offset(float before, float at, float after);

/* Writes the indices of the values above `threshold`, and returns how many there are. */
int smcim_indices_above(const float *values, int count, float threshold, int *indices);

#endif
