/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The kernels that gain most from wide vectors. Each is written once, in a *_kernels.h, for a
 * vector of any width. vector_128.c, vector_256.c and vector_512.c compile them all into a form
 * for SSE2 or NEON, for AVX2 and for AVX-512, and the form is chosen at run time. */
#ifndef SMCIM_DSP_VECTOR_FORM_H
#define SMCIM_DSP_VECTOR_FORM_H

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
} smcim_vector_form;

enum { SMCIM_WIDEST = 16 };

extern const smcim_vector_form smcim_form_128, smcim_form_256, smcim_form_512;

/* The widest form that this CPU runs, of at most `width` floats if there is one. */
const smcim_vector_form *smcim_widest_form(int width);

/* For tests and benchmarks, which run each form. */
void smcim_limit_vector_width(int width);

#endif
