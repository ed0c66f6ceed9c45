/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every kernel of a vector form, and the table of them, under the name FORM. */
#ifndef SMCIM_DSP_VECTOR_KERNELS_H
#define SMCIM_DSP_VECTOR_KERNELS_H

#include "dsp/decimator_kernels.h"
#include "dsp/fft_kernels.h"
#include "dsp/interpolator_kernels.h"
#include "dsp/matched_filter_kernels.h"
#include "dsp/max_log_kernels.h"
#include "dsp/product_kernels.h"

const smcim_vector_form FORM = {
    .width = WIDTH,
    .fft = fft,
    .matched_filter = matched_filter,
    .add_power = add_power,
    .decimate = decimate,
    .interpolate = interpolate,
    .add_scaled = add_scaled,
    .weighted_sum = weighted_sum,
    .correlate = correlate,
    .weigh = weigh,
    .copy_measured = copy_measured,
    .mix = mix,
    .combine_rows = combine_rows,
    .best_point = best_point,
    .best_candidate = best_candidate,
};

#endif
