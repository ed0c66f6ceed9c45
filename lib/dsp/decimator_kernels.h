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
#define EVEN_SAMPLES_IN_QUADS(i) ((i) / 4 * 4 + (i) % 2 + (i) / 2 % 2 * WIDTH)
#define ODD_SAMPLES_IN_QUADS(i) (EVEN_SAMPLES_IN_QUADS(i) + 2)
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

/* Like filter_half_band, for 2 STEP outputs, from input that is already split into its phases. */
VECTOR_INLINE void filter_phases(const float *taps, const smcim_complex *even,
                                 const smcim_complex *odd, vector *output)
{
    enum { SUMS = 2 * OUTPUT_VECTORS, MEETINGS = PHASE_TAPS / PER_VECTOR };
    vector sums[SUMS];
    UNROLLED
    for (int v = 0; v < SUMS; v++) {
        sums[v] = taps[2 * MIDDLE_TAP] * ((const vector *)(odd + MIDDLE_TAP / 2))[v];
    }
    UNROLLED
    for (int slide = 0; slide < PER_VECTOR; slide++) {
        UNROLLED
        for (int v = 0; v < SUMS + MEETINGS - 1; v++) {
            const vector samples = ((const volatile vector *)(even + slide))[v];
            UNROLLED
            for (int m = 0; m < MEETINGS; m++) {
                if (v - m >= 0 && v - m < SUMS) {
                    sums[v - m] += taps[4 * (slide + m * PER_VECTOR)] * samples;
                }
            }
        }
    }
    UNROLLED
    for (int v = 0; v < SUMS; v++) {
        output[v] = sums[v];
    }
}

/* AVX2 has no cheap slide across a register, so its samples slide by unaligned loads. */
VECTOR_INLINE void decimate_by_phases(const float *taps, const smcim_complex *input,
                                      smcim_complex *output, size_t count)
{
    enum { BATCH = 2 * STEP, RUN = 4 * BATCH };
    _Alignas(64) smcim_complex even[RUN + PHASE_TAPS];
    _Alignas(64) smcim_complex odd[RUN + PHASE_TAPS];
    vector last_batch[BATCH / PER_VECTOR];
    for (size_t done = 0; done < count; done += RUN) {
        const size_t run = smcim_smaller(RUN, count - done);
        for (size_t n = 0; n < (run + BATCH - 1) / BATCH * BATCH + PHASE_TAPS; n += PER_VECTOR) {
            const split halves = fetch(input + 2 * (done + n));
            const vector low = PICK(halves.re, halves.im, EVEN_QUADS);
            const vector high = PICK(halves.re, halves.im, ODD_QUADS);
            *(vector *)(even + n) = PICK(low, high, EVEN_SAMPLES_IN_QUADS);
            *(vector *)(odd + n) = PICK(low, high, ODD_SAMPLES_IN_QUADS);
        }
        for (size_t n = 0; n < run; n += BATCH) {
            filter_phases(taps, even + n, odd + n,
                          n + BATCH <= run ? (vector *)(output + done + n) : last_batch);
        }
    }
    if (count % BATCH > 0) {
        memcpy(output + count - count % BATCH, last_batch, count % BATCH * sizeof *output);
    }
}

VECTOR_FUNCTION void decimate(const float *taps, bool half_band, const smcim_complex *input,
                              smcim_complex *output, size_t count)
{
    if (half_band && WIDTH == 8) {
        decimate_by_phases(taps, input, output, count);
    } else if (half_band) {
        decimate_with(taps, true, input, output, count);
    } else {
        decimate_with(taps, false, input, output, count);
    }
}

#endif
