/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels that gain most from wide vectors. Each is written once, in a *_kernels.h, for a
 * vector of any width. vector_128.c, vector_256.c and vector_512.c compile them all into a form
 * for SSE2 or NEON, for AVX2 and for AVX-512, and the form is chosen at run time. */
#ifndef SMCIM_DSP_VECTOR_FORM_H
#define SMCIM_DSP_VECTOR_FORM_H

#include "core/simd.h"
#include "core/support.h"

typedef struct smcim_fft_plan smcim_fft_plan;

typedef struct {
    int width; /* floats in a vector */

    /* Transforms `count` inputs into output[count][N]. `window` is NULL, or [M][re, im][W]. */
    void (*fft)(const smcim_fft_plan *plan, const smcim_complex *const *inputs, int count,
                const float *window, bool backward, smcim_complex *output);

    /* See matched_filter.h. */
    void (*matched_filter)(const smcim_fft_plan *plan, const smcim_complex *input,
                           const float *response, float energies[4]);
    void (*add_power)(const smcim_fft_plan *plan, int quarter, float weight, float *sums);

    /* See decimator.h. */
    void (*decimate)(const float *taps, bool half_band, const smcim_complex *input,
                     smcim_complex *output, size_t count);

    /* output[factor n + p - skipped] = the sum of phases[p][2 i] input[n + i]. It may read a vector
     * beyond the input that it needs. */
    void (*interpolate)(const float *const *phases, int factor, int skipped,
                        const smcim_complex *input, smcim_complex *output, size_t count);

    /* See kernels.h and nco.h. */
    void (*add_scaled)(smcim_complex *sum, const smcim_complex *samples, float re, float im,
                       int count);
    void (*weighted_sum)(smcim_complex *sum, const smcim_complex *const *rows,
                         const smcim_complex *weights, int terms, int count);
    void (*correlate)(const smcim_complex *samples, const smcim_complex *reference, int count,
                      smcim_complex *sum);
    void (*weigh)(smcim_complex *output, const smcim_complex *samples, const float *weights,
                  int count);
    float (*copy_measured)(float *to, const float *from, size_t count);
    void (*mix)(const smcim_complex *const *inputs, smcim_complex *const *outputs, int antennas,
                uint64_t first, size_t count, uint64_t phase, uint64_t step);

    /* On the rows of max_log_kernels.h. sum = the sum over i of conj(weights[i]) rows[i]. */
    void (*combine_rows)(const float *rows, const smcim_complex *weights, int terms, size_t count,
                         float *sum);
    /* best[k] = the largest Re(conj(points[i]) row[k]) + offsets[i]. */
    void (*best_point)(const float *row, size_t count, const smcim_complex *points,
                       const float *offsets, int size, float *best);
    /* best[i] = the largest Re(conj(points[i]) row[k]) + offsets[k]. `size` is even. */
    void (*best_candidate)(const float *row, size_t count, const smcim_complex *points,
                           const float *offsets, int size, float *best);
} smcim_vector_form;

enum { SMCIM_WIDEST = 16, SMCIM_INTERPOLATOR_TAPS = 12, SMCIM_LARGEST_FACTOR = 8 };

#define SMCIM_IMPOSSIBLE (-1e30F) /* as a log-likelihood */

extern const smcim_vector_form smcim_form_128, smcim_form_256, smcim_form_512;

extern __attribute__((visibility("hidden"))) const smcim_vector_form *smcim_fast_form;

/* The widest form that this CPU runs. */
static inline const smcim_vector_form *smcim_form(void)
{
    return smcim_simd_fast() ? smcim_fast_form : &smcim_form_128;
}

/* The same, but of at most `width` floats, which is 4 or more. */
const smcim_vector_form *smcim_form_within(int width);

/* For tests and benchmarks, which run each form. */
void smcim_limit_vector_width(int width);

#endif
