/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Non-coherent matched filter, by fast (FFT) circular correlation of N samples x with a pulse s:
 * power[n] = |the sum over i of x[(n + i) mod N] conj(s[i])|^2. */
#ifndef SMCIM_DSP_MATCHED_FILTER_H
#define SMCIM_DSP_MATCHED_FILTER_H

#include "dsp/fft_plan.h"

/* Replaces a pulse, of the plan's size, by the filter's frequency response in the plan's order. */
void smcim_match_pulse(const smcim_fft_plan *plan, smcim_complex *pulse);

/* Leaves the N powers in the plan's work space, and writes their sum over each quarter. */
static inline void smcim_matched_filter(const smcim_fft_plan *plan, const smcim_complex *response,
                                        const smcim_complex *input, float energies[4])
{
    plan->form->matched_filter(plan, input, (const float *)response, energies);
}

/* Adds one quarter of those powers, times `weight`, to sums[N / 4]. */
static inline void smcim_add_matched_power(const smcim_fft_plan *plan, int quarter, float weight,
                                           float *sums)
{
    plan->form->add_power(plan, quarter, weight, sums);
}

#endif
