/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fast convolution for matched_filter.h: the FFT's four steps, the product with the response, and
 * the four steps undone. The spectrum is never put in order, and each block of rows goes all the
 * way there and back while it is in the cache. */
#ifndef SMCIM_DSP_MATCHED_FILTER_KERNELS_H
#define SMCIM_DSP_MATCHED_FILTER_KERNELS_H

#include "dsp/fft_kernels.h"

enum {
    CACHED_ROWS = 1024 / WIDTH, /* with their tables, 24 kB */
    TABLED_ROWS = 8192 / WIDTH, /* beyond this, twiddle factors are quicker made than fetched */
};

VECTOR_FUNCTION void inverse_pass(const smcim_fft_plan *plan, int first, int count, int block)
{
    pass(plan, first, count, block, true);
}

VECTOR_FUNCTION void filter_tile(split *rows, const split *twiddles, const split *response)
{
    split tile[WIDTH];
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        tile[i] = times(fetch(rows + i), fetch(twiddles + i));
    }
    transpose_tile(tile);
    dft(tile, WIDTH);
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        tile[i] = swap_parts(times(tile[i], fetch(response + i)));
    }
    dft(tile, WIDTH);
    transpose_tile(tile);
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        rows[i] = swap_parts(times(tile[i], fetch(twiddles + i)));
    }
}

/* The bin of row `first` + i is the sum of the bins of rows `first` and i. */
VECTOR_INLINE const split *twiddles_of_tile(const smcim_fft_plan *plan, int first, split *products)
{
    const split *table = (const split *)plan->twiddles;
    if (plan->rows <= TABLED_ROWS) {
        return table + first;
    }
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        products[i] = times(table[first], fetch(table + i));
    }
    return products;
}

/* Filters `count` rows from `first` on, which step 1 has so far split into blocks of `block`. */
VECTOR_FUNCTION void filter_rows(const smcim_fft_plan *plan, const split *response, int first,
                                 int count, int block)
{
    if (count > CACHED_ROWS && count > block) {
        const int part = block > CACHED_ROWS ? block : CACHED_ROWS;
        for (int start = first; start < first + count; start += part) {
            filter_rows(plan, response, start, part, block);
        }
    } else if (block > 1) {
        forward_pass(plan, first, count, block);
        filter_rows(plan, response, first, count, block / smcim_fft_radix(block));
        inverse_pass(plan, first, count, block);
    } else {
        for (int row = first; row < first + count; row += WIDTH) {
            split products[WIDTH];
            filter_tile((split *)plan->work + row, twiddles_of_tile(plan, row, products),
                        response + row);
        }
    }
}

/* Undoes the first pass, and leaves the power in place of the real part. */
VECTOR_INLINE void last_pass_of(const smcim_fft_plan *plan, float energies[4], int radix)
{
    split *work = (split *)plan->work;
    const size_t stride = plan->rows / radix;
    vector sums[4] = {0};
    for (size_t row = 0; row < stride; row++) {
        split x[8];
        UNROLLED
        for (int q = 0; q < radix; q++) {
            x[q] = swap_parts(fetch(work + row + q * stride));
        }
        dft(x, radix);
        UNROLLED
        for (int q = 0; q < radix; q++) {
            const vector power = x[q].re * x[q].re + x[q].im * x[q].im;
            work[row + q * stride].re = power;
            sums[4 * q / radix] += power;
        }
    }
    UNROLLED
    for (int quarter = 0; quarter < 4; quarter++) {
        energies[quarter] = sum_of_lanes(sums[quarter]);
    }
}

VECTOR_FUNCTION void matched_filter(const smcim_fft_plan *plan, const smcim_complex *input,
                                    const float *response, float energies[4])
{
    filter_rows(plan, (const split *)response, 0, plan->rows, first_pass(plan, input, NULL, false));
    if (smcim_fft_radix(plan->rows) == 4) {
        last_pass_of(plan, energies, 4);
    } else {
        last_pass_of(plan, energies, 8);
    }
}

VECTOR_FUNCTION void add_power(const smcim_fft_plan *plan, int quarter, float weight, float *sums)
{
    const int rows = plan->rows / 4;
    const split *work = (const split *)plan->work + quarter * rows;
    for (int row = 0; row < rows; row++) {
        ((vector *)sums)[row] += weight * work[row].re;
    }
}

#endif
