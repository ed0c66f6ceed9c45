/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fft_plan.h"

/* Digit reversal, in the radices of step 1. */
static int bin_of_row(int row, int rows)
{
    int bin = 0;
    for (int weight = 1; rows > 1;) {
        const int radix = smcim_fft_radix(rows);
        rows /= radix;
        bin += row / rows * weight;
        row %= rows;
        weight *= radix;
    }
    return bin;
}

smcim_status smcim_fft_plan_init(smcim_fft_plan *plan, smcim_arena *arena, int size, bool in_pairs)
{
    const smcim_vector_form *form = smcim_form_within(1 << (smcim_floor_log2(size) + in_pairs) / 2);
    const int width = form->width;
    const int rows = size / width;
    *plan = (smcim_fft_plan){
        .form = form,
        .rows = rows,
        .bin_of_row = smcim_arena_take(arena, rows, sizeof(int)),
        .row_of_bin = smcim_arena_take(arena, rows, sizeof(int)),
        .roots = smcim_arena_take(arena, rows, sizeof(smcim_complex)),
        .twiddles = smcim_arena_take(arena, size, sizeof(smcim_complex)),
        .work = smcim_arena_take(arena, size, sizeof(smcim_complex)),
    };
    if (arena->failed) {
        return SMCIM_OUT_OF_MEMORY("an FFT's tables");
    }
    for (int row = 0; row < rows; row++) {
        const int bin = bin_of_row(row, rows);
        plan->bin_of_row[row] = bin;
        plan->row_of_bin[bin] = row;
        plan->roots[row] = smcim_phasor(-(double)row / rows);
        const double complex step = cexp(-2 * SMCIM_PI * I * bin / size);
        double complex twiddle = 1;
        for (int lane = 0; lane < width; lane++, twiddle *= step) {
            plan->twiddles[2 * width * row + lane] = (float)creal(twiddle);
            plan->twiddles[2 * width * row + width + lane] = (float)cimag(twiddle);
        }
    }
    return SMCIM_OK;
}
