/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A vector as wide as the CPU's registers, for the kernels of vector_form.h. The file that includes
 * this sets WIDTH, the floats in a vector (4, 8 or 16), and TARGET, the instruction set. */
#ifndef SMCIM_DSP_VECTOR_H
#define SMCIM_DSP_VECTOR_H

#include "core/support.h"

/* UBSan's checks on every unrolled address would take a minute to compile. ASan's remain. */
#define VECTOR_FUNCTION static TARGET __attribute__((no_sanitize("undefined")))
#define VECTOR_INLINE VECTOR_FUNCTION inline __attribute__((always_inline))

/* Loops over a few vectors must be unrolled for those to stay in registers. */
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 32")
#endif

/* At any address. */
typedef float vector __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
typedef int vector_mask __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

enum { PER_VECTOR = WIDTH / 2 }; /* complex samples, with their parts interleaved */

/* WIDTH complex values with their parts apart, so that arithmetic needs no shuffles. */
typedef struct __attribute__((may_alias)) {
    vector re, im;
} split;

#define FOUR_LANES(rule, i) rule(i), rule((i) + 1), rule((i) + 2), rule((i) + 3)
#if WIDTH == 4
#define EACH_LANE(rule) FOUR_LANES(rule, 0)
#elif WIDTH == 8
#define EACH_LANE(rule) FOUR_LANES(rule, 0), FOUR_LANES(rule, 4)
#else
#define EACH_LANE(rule) \
    FOUR_LANES(rule, 0), FOUR_LANES(rule, 4), FOUR_LANES(rule, 8), FOUR_LANES(rule, 12)
#endif

/* Lane i of the result is lane rule(i) of a and b, laid end to end. */
#if defined(__clang__)
#define PICK(a, b, rule) __builtin_shufflevector(a, b, EACH_LANE(rule))
#else
#define PICK(a, b, rule) __builtin_shuffle(a, b, (vector_mask){EACH_LANE(rule)})
#endif

#define EVEN(i) (2 * (i))
#define ODD(i) (EVEN(i) + 1)
#define ZIP_LOW(i) ((i) / 2 + (i) % 2 * WIDTH)
#define ZIP_HIGH(i) (ZIP_LOW(i) + WIDTH / 2)

/* A quad is four lanes. Shuffles within quads, and of whole quads, are the cheap ones. */
#define EVEN_IN_QUADS(i) ((i) / 4 * 4 + (i) % 2 * 2 + (i) / 2 % 2 * WIDTH)
#define ODD_IN_QUADS(i) (EVEN_IN_QUADS(i) + 1)
#define ZIP_LOW_IN_QUADS(i) ((i) / 4 * 4 + (i) / 2 % 2 + (i) % 2 * WIDTH)
#define ZIP_HIGH_IN_QUADS(i) (ZIP_LOW_IN_QUADS(i) + 2)
#define EVEN_QUADS(i) ((i) / 4 * 8 + (i) % 4)
#define ODD_QUADS(i) (EVEN_QUADS(i) + 4)

/* Reads once. Left to itself the compiler reads again for each use, and loads set the pace. */
VECTOR_INLINE split fetch(const void *address)
{
    const volatile vector *parts = address;
    return (split){parts[0], parts[1]};
}

/* AVX2 has no shuffle of two whole vectors, so it takes two cheap steps. */
VECTOR_INLINE split load_split(const smcim_complex *samples)
{
    const split halves = fetch(samples);
    if (WIDTH != 8) {
        return (split){PICK(halves.re, halves.im, EVEN), PICK(halves.re, halves.im, ODD)};
    }
    const vector even = PICK(halves.re, halves.im, EVEN_QUADS);
    const vector odd = PICK(halves.re, halves.im, ODD_QUADS);
    return (split){PICK(even, odd, EVEN_IN_QUADS), PICK(even, odd, ODD_IN_QUADS)};
}

/* Writes the first WIDTH / 2 values to `low`, and the others to `high`. */
VECTOR_INLINE void store_halves(smcim_complex *low, smcim_complex *high, split z)
{
    const vector even = PICK(z.re, z.im, ZIP_LOW_IN_QUADS);
    const vector odd = PICK(z.re, z.im, ZIP_HIGH_IN_QUADS);
    *(vector *)low = WIDTH == 8 ? PICK(even, odd, EVEN_QUADS) : PICK(z.re, z.im, ZIP_LOW);
    *(vector *)high = WIDTH == 8 ? PICK(even, odd, ODD_QUADS) : PICK(z.re, z.im, ZIP_HIGH);
}

VECTOR_INLINE split broadcast(float re, float im)
{
    return (split){re - (vector){0}, im - (vector){0}};
}

VECTOR_INLINE split plus(split a, split b)
{
    return (split){a.re + b.re, a.im + b.im};
}

VECTOR_INLINE split minus(split a, split b)
{
    return (split){a.re - b.re, a.im - b.im};
}

VECTOR_INLINE split times(split a, split b)
{
    return (split){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* j conj(z). Done before and after a forward DFT or a twiddle, it gives the inverse one. */
VECTOR_INLINE split swap_parts(split z)
{
    return (split){z.im, z.re};
}

/* Gives b where either is NaN. */
VECTOR_INLINE vector larger(vector a, vector b)
{
    vector result;
#pragma omp simd
    for (int i = 0; i < WIDTH; i++) {
        result[i] = a[i] > b[i] ? a[i] : b[i];
    }
    return result;
}

/* Leaves the sum in the first quad. */
VECTOR_INLINE vector sum_of_quads(vector v)
{
    UNROLLED
    for (int quads = WIDTH / 4; quads > 1; quads /= 2) {
        v = PICK(v, v, EVEN_QUADS) + PICK(v, v, ODD_QUADS);
    }
    return v;
}

VECTOR_INLINE float sum_of_lanes(vector v)
{
    v = sum_of_quads(v);
    return (v[0] + v[1]) + (v[2] + v[3]);
}

/* Of a square of WIDTH vectors. Each step trades one bit of the row for one of the lane. */
VECTOR_INLINE void transpose(vector *rows)
{
    UNROLLED
    for (int bit = 1; bit < WIDTH; bit *= 2) {
        UNROLLED
        for (int row = 0; row < WIDTH; row++) {
            if (!(row & bit)) {
                const vector a = rows[row];
                const vector b = rows[row + bit];
                rows[row] = bit < 4 ? PICK(a, b, EVEN_IN_QUADS) : PICK(a, b, EVEN_QUADS);
                rows[row + bit] = bit < 4 ? PICK(a, b, ODD_IN_QUADS) : PICK(a, b, ODD_QUADS);
            }
        }
    }
}

#endif
