/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Products of runs of complex samples, for kernels.h and nco.h. Here the parts stay interleaved. */
#ifndef SMCIM_DSP_PRODUCT_KERNELS_H
#define SMCIM_DSP_PRODUCT_KERNELS_H

#include "dsp/nco.h"
#include "dsp/vector.h"

#include <stddef.h>
#include <string.h>

#define OTHER_PART(i) ((i) ^ 1)
#define OTHER_SAMPLE(i) ((i) ^ 2)
#define SIGN_OF_PART(i) ((i) % 2 ? 1.0F : -1.0F)

VECTOR_FUNCTION void add_scaled(smcim_complex *sum, const smcim_complex *samples, float re,
                                float im, int count)
{
    const vector signed_im = im * (vector){EACH_LANE(SIGN_OF_PART)};
    int n = 0;
    for (; n + PER_VECTOR <= count; n += PER_VECTOR) {
        const vector x = *(const vector *)(samples + n);
        *(vector *)(sum + n) += re * x + signed_im * PICK(x, x, OTHER_PART);
    }
    for (; n < count; n++) {
        sum[n] += smcim_cartesian(re, im) * samples[n];
    }
}

VECTOR_FUNCTION void weighted_sum(smcim_complex *sum, const smcim_complex *const *rows,
                                  const smcim_complex *weights, int terms, int count)
{
    enum { CHAINS = 4 };
    int n = 0;
    for (; n + CHAINS * PER_VECTOR <= count; n += CHAINS * PER_VECTOR) {
        split sums[CHAINS] = {0}; /* by the weights' real parts, and by their imaginary ones */
        for (int term = 0; term < terms; term++) {
            const split weight = broadcast(crealf(weights[term]), cimagf(weights[term]));
            UNROLLED
            for (int i = 0; i < CHAINS; i++) {
                const vector x = ((const volatile vector *)(rows[term] + n))[i];
                sums[i].re += weight.re * x;
                sums[i].im += weight.im * x;
            }
        }
        UNROLLED
        for (int i = 0; i < CHAINS; i++) {
            ((vector *)(sum + n))[i] = sums[i].re + (vector){EACH_LANE(SIGN_OF_PART)} *
                                                        PICK(sums[i].im, sums[i].im, OTHER_PART);
        }
    }
    for (; n < count; n++) {
        smcim_complex value = 0;
        for (int term = 0; term < terms; term++) {
            value += weights[term] * rows[term][n];
        }
        sum[n] = value;
    }
}

VECTOR_FUNCTION void weigh(smcim_complex *output, const smcim_complex *samples,
                           const float *weights, int count)
{
    int n = 0;
    for (; n + WIDTH <= count; n += WIDTH) {
        const vector w = *(const vector *)(weights + n);
        ((vector *)(output + n))[0] = PICK(w, w, ZIP_LOW) * ((const vector *)(samples + n))[0];
        ((vector *)(output + n))[1] = PICK(w, w, ZIP_HIGH) * ((const vector *)(samples + n))[1];
    }
    for (; n < count; n++) {
        output[n] = weights[n] * samples[n];
    }
}

VECTOR_INLINE void add_products(split *sums, const smcim_complex *samples,
                                const smcim_complex *reference)
{
    const vector x = *(const volatile vector *)samples;
    const vector y = *(const volatile vector *)reference;
    sums->re += x * y;
    sums->im += PICK(x, x, OTHER_PART) * y;
}

/* Four chains of sums, so that none waits for its own last result. */
VECTOR_FUNCTION void correlate(const smcim_complex *samples, const smcim_complex *reference,
                               int count, smcim_complex *sum)
{
    enum { CHAINS = 4 };
    split sums[CHAINS] = {0};
    int n = 0;
    for (; n + CHAINS * PER_VECTOR <= count; n += CHAINS * PER_VECTOR) {
        UNROLLED
        for (int i = 0; i < CHAINS; i++) {
            add_products(&sums[i], samples + n + i * PER_VECTOR, reference + n + i * PER_VECTOR);
        }
    }
    split total = plus(plus(sums[0], sums[1]), plus(sums[2], sums[3]));
    for (; n + PER_VECTOR <= count; n += PER_VECTOR) {
        add_products(&total, samples + n, reference + n);
    }
    for (; n < count; n++) {
        const smcim_complex product = samples[n] * conjf(reference[n]);
        total = plus(total, (split){{crealf(product)}, {cimagf(product)}});
    }
    total.im *= -(vector){EACH_LANE(SIGN_OF_PART)};
    vector quad = sum_of_quads(PICK(total.re, total.im, ZIP_LOW_IN_QUADS) +
                               PICK(total.re, total.im, ZIP_HIGH_IN_QUADS));
    quad += PICK(quad, quad, OTHER_SAMPLE);
    memcpy(sum, &quad, sizeof *sum); /* GCC would return it in halves, and stall on the stack */
}

/* Lane i has the cosine and the sine of phase + (i / repeats) step. */
VECTOR_INLINE split phasors(uint64_t phase, uint64_t step, int repeats)
{
    float re[WIDTH];
    float im[WIDTH];
    uint32_t phases[WIDTH];
    UNROLLED
    for (int i = 0; i < WIDTH; i++) {
        phases[i] = (uint32_t)((phase + i / repeats * step) >> 32);
    }
#pragma omp simd
    for (int i = 0; i < WIDTH; i++) {
        smcim_sincos(phases[i], re + i, im + i);
    }
    return (split){*(vector *)re, *(vector *)im};
}

VECTOR_INLINE void mix_group(const smcim_complex *input, smcim_complex *output, const split *halves)
{
    const split x = fetch(input);
    ((vector *)output)[0] = halves[0].re * x.re + halves[0].im * PICK(x.re, x.re, OTHER_PART);
    ((vector *)output)[1] = halves[1].re * x.im + halves[1].im * PICK(x.im, x.im, OTHER_PART);
}

/* The stream is mixed in whole groups of WIDTH samples, so that each is rounded alike wherever a
 * call begins or ends. A sample's phasor is that of its group, times that of its place in it. */
VECTOR_FUNCTION void mix(const smcim_complex *const *inputs, smcim_complex *const *outputs,
                         int antennas, uint64_t first, size_t count, uint64_t phase, uint64_t step)
{
    const split places[2] = {phasors(0, step, 2), phasors(PER_VECTOR * step, step, 2)};
    const ptrdiff_t end = (ptrdiff_t)count;
    for (ptrdiff_t n = -(ptrdiff_t)(first % WIDTH); n < end;) {
        const split groups = phasors(phase + (first + n) * step, WIDTH * step, 1);
        for (int g = 0; g < WIDTH && n < end; g++, n += WIDTH) {
            const split group = broadcast(groups.re[g], groups.im[g]);
            split halves[2] = {times(group, places[0]), times(group, places[1])};
            halves[0].im *= (vector){EACH_LANE(SIGN_OF_PART)};
            halves[1].im *= (vector){EACH_LANE(SIGN_OF_PART)};
            if (n >= 0 && n + WIDTH <= end) {
                for (int r = 0; r < antennas; r++) {
                    mix_group(inputs[r] + n, outputs[r] + n, halves);
                }
                continue;
            }
            const ptrdiff_t from = n < 0 ? 0 : n;
            const size_t bytes = (smcim_smaller(n + WIDTH, count) - from) * sizeof(smcim_complex);
            for (int r = 0; r < antennas; r++) {
                smcim_complex padded[WIDTH] = {0};
                memcpy(padded + (from - n), inputs[r] + from, bytes);
                mix_group(padded, padded, halves);
                memcpy(outputs[r] + from, padded + (from - n), bytes);
            }
        }
    }
}

/* Finite floats order as their bits do, and infinity and NaN come after them. */
VECTOR_FUNCTION float copy_measured(float *restrict to, const float *restrict from, size_t count)
{
    int32_t largest = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits = 0;
        memcpy(&bits, from + i, sizeof bits);
        memcpy(to + i, &bits, sizeof bits);
        bits &= INT32_MAX;
        largest = bits > largest ? bits : largest;
    }
    float size = 0;
    memcpy(&size, &largest, sizeof size);
    return size;
}

#endif
