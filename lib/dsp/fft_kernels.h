/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The four-step FFT of fft_plan.h. Step 1 is a Cooley-Tukey FFT with the twiddle factors before
 * the butterflies, so that a whole block of rows shares them. */
#ifndef SMCIM_DSP_FFT_KERNELS_H
#define SMCIM_DSP_FFT_KERNELS_H

#include "dsp/butterflies.h"
#include "dsp/fft_plan.h"

/* The first butterfly of step 1, whose twiddle factors are all 1. It reads the input. */
VECTOR_INLINE void first_butterfly(split *x, const smcim_complex *input, const split *window,
                                   size_t stride, bool swap, int radix)
{
    UNROLLED
    for (int q = 0; q < radix; q++) {
        x[q] = load_split(input + WIDTH * stride * q);
        x[q] = window ? times(x[q], fetch(window + stride * q)) : x[q];
        x[q] = swap ? swap_parts(x[q]) : x[q];
    }
    dft(x, radix);
}

VECTOR_INLINE void first_pass_of(const smcim_fft_plan *plan, const smcim_complex *input,
                                 const split *window, bool swap, int radix)
{
    split *work = (split *)plan->work;
    const size_t stride = plan->rows / radix;
    for (size_t row = 0; row < stride; row++) {
        split x[8];
        first_butterfly(x, input + WIDTH * row, window ? window + row : NULL, stride, swap, radix);
        UNROLLED
        for (int q = 0; q < radix; q++) {
            work[row + q * stride] = x[q];
        }
    }
}

/* Returns the rows in each of the blocks that it leaves. */
VECTOR_INLINE int first_pass(const smcim_fft_plan *plan, const smcim_complex *input,
                             const split *window, bool swap)
{
    if (smcim_fft_radix(plan->rows) == 4) {
        first_pass_of(plan, input, window, swap, 4);
        return plan->rows / 4;
    }
    first_pass_of(plan, input, window, swap, 8);
    return plan->rows / 8;
}

VECTOR_INLINE void butterfly(split *rows, size_t stride, const split *twiddles, int radix,
                             bool inverse)
{
    split x[8];
    UNROLLED
    for (int q = 0; q < radix; q++) {
        x[q] = fetch(rows + q * stride);
        x[q] = inverse ? swap_parts(x[q]) : x[q];
    }
    if (inverse) {
        dft(x, radix);
    }
    UNROLLED
    for (int q = 1; q < radix; q++) {
        x[q] = times(x[q], twiddles[q]);
    }
    if (!inverse) {
        dft(x, radix);
    }
    UNROLLED
    for (int q = 0; q < radix; q++) {
        rows[q * stride] = inverse ? swap_parts(x[q]) : x[q];
    }
}

VECTOR_INLINE void pass_of(const smcim_fft_plan *plan, int first, int count, int block, int radix,
                           bool inverse)
{
    split *work = (split *)plan->work;
    const smcim_complex *roots = plan->roots;
    const int *bins = plan->bin_of_row;
    const size_t stride = block / radix;
    for (size_t start = first; start < (size_t)first + count; start += block) {
        const size_t step = bins[start] * stride;
        split twiddles[8];
        UNROLLED
        for (int q = 1; q < radix; q++) {
            twiddles[q] = broadcast(crealf(roots[q * step]), cimagf(roots[q * step]));
        }
        for (size_t row = start; row < start + stride; row++) {
            butterfly(work + row, stride, twiddles, radix, inverse);
        }
    }
}

/* The pass that ends step 1 has one butterfly to a block, and gets a loop of its own. */
VECTOR_INLINE void pass(const smcim_fft_plan *plan, int first, int count, int block, bool inverse)
{
    if (block == 4) {
        pass_of(plan, first, count, 4, 4, inverse);
    } else if (block == 8) {
        pass_of(plan, first, count, 8, 8, inverse);
    } else if (smcim_fft_radix(block) == 4) {
        pass_of(plan, first, count, block, 4, inverse);
    } else {
        pass_of(plan, first, count, block, 8, inverse);
    }
}

/* A later pass of step 1, on `count` rows from `first` on, which lie in blocks of `block`. */
VECTOR_FUNCTION void forward_pass(const smcim_fft_plan *plan, int first, int count, int block)
{
    pass(plan, first, count, block, false);
}

/* Step 3. */
VECTOR_INLINE void transpose_tile(split *tile)
{
    vector re[WIDTH];
    vector im[WIDTH];
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        re[i] = tile[i].re;
        im[i] = tile[i].im;
    }
    transpose(re);
    transpose(im);
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        tile[i] = (split){re[i], im[i]};
    }
}

VECTOR_INLINE void transform(const smcim_fft_plan *plan, const smcim_complex *input,
                             const split *window, bool backward, smcim_complex *output)
{
    const size_t rows = plan->rows;
    for (int block = first_pass(plan, input, window, backward); block > 1;
         block /= smcim_fft_radix(block)) {
        forward_pass(plan, 0, rows, block);
    }
    const split *work = (const split *)plan->work;
    const split *twiddles = (const split *)plan->twiddles;
    const int *row_of_bin = plan->row_of_bin;
    for (size_t bin = 0; bin < rows; bin += WIDTH) {
        split tile[WIDTH];
        UNROLLED
        for (int i = 0; i < WIDTH; i++) {
            const int row = row_of_bin[bin + i];
            tile[i] = times(fetch(work + row), fetch(twiddles + row));
        }
        transpose_tile(tile);
        dft(tile, WIDTH);
        UNROLLED
        for (int p = 0; p < WIDTH; p++) {
            smcim_complex *bins = output + bin + rows * p;
            store_halves(bins, bins + WIDTH / 2, backward ? swap_parts(tile[p]) : tile[p]);
        }
    }
}

/* Two forward transforms of half a tile each, all in registers. */
VECTOR_INLINE void transform_two(const smcim_fft_plan *plan, const smcim_complex *const inputs[2],
                                 const split *window, smcim_complex *const outputs[2])
{
    enum { ROWS = WIDTH / 2 };
    const split *twiddles = (const split *)plan->twiddles;
    split tile[WIDTH];
    UNROLLED
    for (int i = 0; i < 2; i++) {
        first_butterfly(tile + ROWS * i, inputs[i], window, 1, false, ROWS);
        UNROLLED
        for (int row = 1; row < ROWS; row++) {
            tile[ROWS * i + row] = times(tile[ROWS * i + row], fetch(twiddles + row));
        }
    }
    transpose_tile(tile);
    dft(tile, WIDTH);
    UNROLLED
    for (int p = 0; p < WIDTH; p++) {
        store_halves(outputs[0] + ROWS * p, outputs[1] + ROWS * p, tile[p]);
    }
}

VECTOR_FUNCTION void fft(const smcim_fft_plan *plan, const smcim_complex *const *inputs, int count,
                         const float *window, bool backward, smcim_complex *output)
{
    const size_t size = (size_t)plan->rows * WIDTH;
    for (int i = 0; i < count; i++) {
        if (WIDTH > 4 && plan->rows < WIDTH) {
            smcim_complex *const outputs[2] = {output + i * size, output + (i + 1) * size};
            transform_two(plan, inputs + i++, (const split *)window, outputs);
        } else if (backward) {
            transform(plan, inputs[i], NULL, true, output + i * size);
        } else {
            transform(plan, inputs[i], (const split *)window, false, output + i * size);
        }
    }
}

#endif
