/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The FIR decimator of decimator.h. Neighbouring outputs share a vector of sums, and each vector of
 * input is fetched once for all the taps that meet it. */
#ifndef SMCIM_DSP_DECIMATOR_KERNELS_H
#define SMCIM_DSP_DECIMATOR_KERNELS_H

#include "dsp/decimator.h"
#include "dsp/vector.h"

#include <string.h>

enum {
    PHASE_TAPS = SMCIM_DECIMATOR_TAPS / 2, /* that meet the even samples, or the odd ones */
    MIDDLE_TAP = PHASE_TAPS - 1,
    OUTPUT_VECTORS = 4, /* made at a time; no more fit AVX2's registers */
    SLIDES = WIDTH < 8 ? PER_VECTOR : 4,
    STEP = OUTPUT_VECTORS * PER_VECTOR, /* likewise, in samples */
};

#define EVEN_SAMPLES(i) ((i) / 2 * 4 + (i) % 2)
#define ODD_SAMPLES(i) (EVEN_SAMPLES(i) + 2)
#define NEXT_SAMPLE(i) ((i) + 2)
#define NEXT_HALF(i) ((i) + WIDTH / 2)
#define FIRST_QUAD(i) ((i) % 4)
#define NEXT_QUAD(i) ((i) + 4)

/* Each quad sums one output: the even samples' share beside the odd ones'. */
VECTOR_INLINE void filter_any(const vector *tap_pairs, const smcim_complex *input, vector *output)
{
    enum { SUMS = 2 * OUTPUT_VECTORS, QUADS = WIDTH / 4, MEETINGS = PHASE_TAPS / QUADS };
    vector sums[SUMS] = {0};
    UNROLLED
    for (int quad = 0; quad < QUADS; quad++) {
        UNROLLED
        for (int v = 0; v < SUMS + MEETINGS - 1; v++) {
            const vector samples = ((const volatile vector *)(input + 2 * quad))[v];
            UNROLLED
            for (int m = 0; m < MEETINGS; m++) {
                if (v - m >= 0 && v - m < SUMS) {
                    sums[v - m] += tap_pairs[quad + m * QUADS] * samples;
                }
            }
        }
    }
    UNROLLED
    for (int v = 0; v < SUMS; v += 2) {
        output[v / 2] =
            PICK(sums[v], sums[v + 1], EVEN_SAMPLES) + PICK(sums[v], sums[v + 1], ODD_SAMPLES);
    }
}

/* The even samples slide through the registers; of the odd ones, only the middle tap's counts.
 * Slides are dear, so taps more than three samples into a vector have sums that slide once. */
VECTOR_INLINE void filter_half_band(const float *taps, const smcim_complex *input, vector *output)
{
    enum { EVENS = OUTPUT_VECTORS + (PHASE_TAPS + PER_VECTOR - 1) / PER_VECTOR };
    vector even[EVENS + 1] = {0};
    vector sums[OUTPUT_VECTORS];
    vector later[OUTPUT_VECTORS + 1] = {0};
    UNROLLED
    for (int v = 0; v < EVENS; v++) {
        const vector *pair = (const vector *)input + 2 * v;
        even[v] = PICK(pair[0], pair[1], EVEN_SAMPLES);
    }
    UNROLLED
    for (int v = 0; v < OUTPUT_VECTORS; v++) {
        const vector *pair = (const vector *)(input + MIDDLE_TAP) + 2 * v;
        sums[v] = taps[2 * MIDDLE_TAP] * PICK(pair[0], pair[1], EVEN_SAMPLES);
    }
    UNROLLED
    for (int slide = 0; slide < SLIDES; slide++) {
        UNROLLED
        for (int k = slide; k < PHASE_TAPS; k += SLIDES) {
            UNROLLED
            for (int v = 0; v <= OUTPUT_VECTORS; v++) {
                if (k % PER_VECTOR >= SLIDES) {
                    later[v] += taps[4 * k] * even[v + k / PER_VECTOR];
                } else if (v < OUTPUT_VECTORS) {
                    sums[v] += taps[4 * k] * even[v + k / PER_VECTOR];
                }
            }
        }
        UNROLLED
        for (int v = 0; v < EVENS; v++) {
            even[v] = PICK(even[v], even[v + 1], NEXT_SAMPLE);
        }
    }
    UNROLLED
    for (int v = 0; v < OUTPUT_VECTORS; v++) {
        output[v] = sums[v];
        if (WIDTH > 2 * SLIDES) {
            output[v] += PICK(later[v], later[v + 1], NEXT_HALF);
        }
    }
}

VECTOR_INLINE void decimate_with(const float *restrict taps, bool half_band,
                                 const smcim_complex *input, smcim_complex *output, size_t count)
{
    vector tap_pairs[PHASE_TAPS];
    vector quads = {0};
    UNROLLED
    for (int k = 0; k < PHASE_TAPS; k++) {
        quads = 4 * k % WIDTH ? PICK(quads, quads, NEXT_QUAD) : *(const vector *)(taps + 4 * k);
        tap_pairs[k] = PICK(quads, quads, FIRST_QUAD);
    }
    vector last_step[OUTPUT_VECTORS];
    for (size_t n = 0; n < count; n += STEP) {
        vector *sums = n + STEP <= count ? (vector *)(output + n) : last_step;
        if (half_band) {
            filter_half_band(taps, input + 2 * n, sums);
        } else {
            filter_any(tap_pairs, input + 2 * n, sums);
        }
    }
    if (count % STEP > 0) {
        memcpy(output + count - count % STEP, last_step, count % STEP * sizeof *output);
    }
}

VECTOR_FUNCTION void decimate(const float *taps, bool half_band, const smcim_complex *input,
                              smcim_complex *output, size_t count)
{
    if (half_band) {
        decimate_with(taps, true, input, output, count);
    } else {
        decimate_with(taps, false, input, output, count);
    }
}

#endif
