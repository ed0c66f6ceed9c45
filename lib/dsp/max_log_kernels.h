/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inner loops of max-log detection, with one candidate in each lane. A complex row is `count`
 * real parts and then `count` imaginary ones, and `count` is a multiple of the width. */
#ifndef SMCIM_DSP_MAX_LOG_KERNELS_H
#define SMCIM_DSP_MAX_LOG_KERNELS_H

#include "dsp/vector.h"

#include <math.h>

VECTOR_INLINE split split_at(const float *row, size_t count, size_t k)
{
    return (split){*(const volatile vector *)(row + k),
                   *(const volatile vector *)(row + count + k)};
}

/* Re(conj(point) z) */
VECTOR_INLINE vector along(const smcim_complex *point, split z, vector offset)
{
    return offset + crealf(*point) * z.re + cimagf(*point) * z.im;
}

VECTOR_FUNCTION void combine_rows(const float *rows, const smcim_complex *weights, int terms,
                                  size_t count, float *sum)
{
    for (size_t k = 0; k < count; k += WIDTH) {
        split total = {0};
        for (int i = 0; i < terms; i++) {
            const split z = split_at(rows + 2 * count * i, count, k);
            total.re = along(weights + i, z, total.re);
            total.im = along(weights + i, (split){z.im, -z.re}, total.im);
        }
        *(vector *)(sum + k) = total.re;
        *(vector *)(sum + count + k) = total.im;
    }
}

VECTOR_FUNCTION void best_point(const float *row, size_t count, const smcim_complex *points,
                                const float *offsets, int size, float *best)
{
    for (size_t k = 0; k < count; k += WIDTH) {
        const split z = split_at(row, count, k);
        vector top = SMCIM_IMPOSSIBLE - (vector){0};
        for (int i = 0; i < size; i++) {
            top = larger(along(points + i, z, offsets[i] - (vector){0}), top);
        }
        *(vector *)(best + k) = top;
    }
}

VECTOR_FUNCTION void best_candidate(const float *row, size_t count, const smcim_complex *points,
                                    const float *offsets, int size, float *best)
{
    for (int i = 0; i < size; i += 2) {
        vector tops[2] = {SMCIM_IMPOSSIBLE - (vector){0}, SMCIM_IMPOSSIBLE - (vector){0}};
        for (size_t k = 0; k < count; k += WIDTH) {
            const split z = split_at(row, count, k);
            tops[0] = larger(along(points + i, z, *(const vector *)(offsets + k)), tops[0]);
            tops[1] = larger(along(points + i + 1, z, *(const vector *)(offsets + k)), tops[1]);
        }
        vector pair = larger(PICK(tops[0], tops[1], ZIP_LOW_IN_QUADS),
                             PICK(tops[0], tops[1], ZIP_HIGH_IN_QUADS));
        UNROLLED
        for (int quads = WIDTH / 4; quads > 1; quads /= 2) {
            pair = larger(PICK(pair, pair, EVEN_QUADS), PICK(pair, pair, ODD_QUADS));
        }
        best[i] = smcim_max(pair[0], pair[2]);
        best[i + 1] = smcim_max(pair[1], pair[3]);
    }
}

#endif
