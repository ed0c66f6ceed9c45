/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Products of runs of complex samples, for kernels.h and nco.h. Here the parts stay interleaved. */
#ifndef SMCIM_DSP_PRODUCT_KERNELS_H
#define SMCIM_DSP_PRODUCT_KERNELS_H

#include "dsp/nco.h"
#include "dsp/vector.h"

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

/* Samples are always mixed in whole vectors, so that each is rounded alike wherever a call ends. */
VECTOR_FUNCTION void mix(const smcim_complex *const *inputs, smcim_complex *const *outputs,
                         int antennas, size_t count, uint64_t phase, uint64_t step)
{
    enum { RUN = 8 * WIDTH };
    vector re[RUN / WIDTH];
    vector im[RUN / WIDTH];
    smcim_complex last[WIDTH] = {0};
    for (size_t done = 0; done < count; done += RUN) {
        const size_t run = smcim_smaller(RUN, count - done);
#pragma omp simd
        for (size_t n = 0; n < (run + WIDTH - 1) / WIDTH * WIDTH; n++) {
            smcim_sincos((uint32_t)((phase + (done + n) * step) >> 32), (float *)re + n,
                         (float *)im + n);
        }
        for (size_t n = 0; n < run; n += WIDTH) {
            const vector cosine = re[n / WIDTH];
            const vector sine = im[n / WIDTH];
            const split low = {PICK(cosine, cosine, ZIP_LOW), PICK(-sine, sine, ZIP_LOW)};
            const split high = {PICK(cosine, cosine, ZIP_HIGH), PICK(-sine, sine, ZIP_HIGH)};
            const bool whole = n + WIDTH <= run;
            const size_t bytes = (run - n) * sizeof *last;
            for (int r = 0; r < antennas; r++) {
                const smcim_complex *input = inputs[r] + done + n;
                const split x = fetch(whole ? input : memcpy(last, input, bytes));
                vector *output = (vector *)(whole ? outputs[r] + done + n : last);
                output[0] = low.re * x.re + low.im * PICK(x.re, x.re, OTHER_PART);
                output[1] = high.re * x.im + high.im * PICK(x.im, x.im, OTHER_PART);
                if (!whole) {
                    memcpy(outputs[r] + done + n, last, bytes);
                }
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
