/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/matched_filter.h"

#include <string.h>

void smcim_match_pulse(const smcim_fft_plan *plan, smcim_complex *pulse)
{
    const int width = plan->form->width;
    const int size = plan->rows * width;
    const smcim_complex *input = pulse;
    plan->form->fft(plan, &input, 1, NULL, false, pulse);
    for (int row = 0; row < plan->rows; row++) {
        const int lane = row % width; /* that the row becomes, when its tile is transposed */
        for (int p = 0; p < width; p++) {
            const smcim_complex bin = pulse[plan->bin_of_row[row] + plan->rows * p] / (float)size;
            float *parts = plan->work + 2 * width * (row - lane + p) + lane;
            parts[0] = crealf(bin);
            parts[width] = -cimagf(bin);
        }
    }
    memcpy(pulse, plan->work, size * sizeof *pulse);
}
