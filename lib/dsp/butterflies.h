/* SPDX-License-Identifier: GPL-3.0-or-later */
/* FFT butterflies: forward DFTs of 4, 8 and 16 points, in place and in natural order, one in each
 * lane. X[k] = the sum of x[n] exp(-j 2 pi n k / points). */
#ifndef SMCIM_DSP_BUTTERFLIES_H
#define SMCIM_DSP_BUTTERFLIES_H

#include "dsp/vector.h"

VECTOR_INLINE split times_minus_j(split z)
{
    return (split){z.im, -z.re};
}

/* z exp(-j pi / 4) */
VECTOR_INLINE split eighth_turn(split z)
{
    return (split){0.70710678F * (z.re + z.im), 0.70710678F * (z.im - z.re)};
}

/* Of x[0], x[step], x[2 step] and x[3 step]. */
VECTOR_INLINE void dft4(split *x, int step)
{
    const split even_sum = plus(x[0], x[2 * step]);
    const split even_difference = minus(x[0], x[2 * step]);
    const split odd_sum = plus(x[step], x[3 * step]);
    const split odd_difference = times_minus_j(minus(x[step], x[3 * step]));
    x[0] = plus(even_sum, odd_sum);
    x[step] = plus(even_difference, odd_difference);
    x[2 * step] = minus(even_sum, odd_sum);
    x[3 * step] = minus(even_difference, odd_difference);
}

VECTOR_INLINE void dft8(split *x)
{
    dft4(x, 2);
    dft4(x + 1, 2);
    const split even[4] = {x[0], x[2], x[4], x[6]};
    const split odd[4] = {x[1], eighth_turn(x[3]), times_minus_j(x[5]),
                          times_minus_j(eighth_turn(x[7]))};
    UNROLLED
    for (int k = 0; k < 4; k++) {
        x[k] = plus(even[k], odd[k]);
        x[k + 4] = minus(even[k], odd[k]);
    }
}

/* z exp(-j 2 pi k / 16), for k from 0 to 9. */
VECTOR_INLINE split sixteenth_turns(split z, int k)
{
    const float near = 0.92387953F;
    const float far = 0.38268343F;
    z = k % 4 == 1   ? times(z, broadcast(near, -far))
        : k % 4 == 2 ? eighth_turn(z)
        : k % 4 == 3 ? times(z, broadcast(far, -near))
                     : z;
    return k >= 8 ? (split){-z.re, -z.im} : k >= 4 ? times_minus_j(z) : z;
}

VECTOR_INLINE void dft16(split *x)
{
    split y[16];
    UNROLLED
    for (int n = 0; n < 4; n++) {
        dft4(x + n, 4);
        UNROLLED
        for (int k = 0; k < 4; k++) {
            y[4 * n + k] = sixteenth_turns(x[n + 4 * k], n * k);
        }
    }
    UNROLLED
    for (int k = 0; k < 4; k++) {
        dft4(y + k, 4);
        UNROLLED
        for (int i = k; i < 16; i += 4) {
            x[i] = y[i];
        }
    }
}

VECTOR_INLINE void dft(split *x, int points)
{
    if (points == 4) {
        dft4(x, 1);
    } else if (points == 8) {
        dft8(x);
    } else {
        dft16(x);
    }
}

#endif
