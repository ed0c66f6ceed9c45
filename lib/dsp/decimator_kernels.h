/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The FIR decimator of decimator.h. Neighbouring outputs share a vector of sums, and each vector of
 * input is loaded once for all the taps that meet it. */
#ifndef SMCIM_DSP_DECIMATOR_KERNELS_H
#define SMCIM_DSP_DECIMATOR_KERNELS_H

#include "dsp/decimator.h"
#include "dsp/vector.h"

#include <string.h>

enum {
    PHASE_TAPS = SMCIM_DECIMATOR_TAPS / 2, /* that meet the even samples, or the odd ones */
    MIDDLE_TAP = PHASE_TAPS - 1,
    PER_VECTOR = WIDTH / 2, /* samples */
    SUMS = 8,               /* at a time; no more fit AVX2's registers */
};

#define EVEN_SAMPLES(i) ((i) / 2 * 4 + (i) % 2)
#define ODD_SAMPLES(i) (EVEN_SAMPLES(i) + 2)
#define FIRST_QUAD(i) ((i) % 4)
#define NEXT_QUAD(i) ((i) + 4)

/* sums[v] += taps[k] * (the vector at sample v PER_VECTOR + k step), for every k. */
VECTOR_INLINE void add_taps(vector *sums, int count, const vector *taps,
                            const smcim_complex *samples, int step)
{
    const int offsets = PER_VECTOR / step;
    UNROLLED
    for (int first = 0; first < offsets; first++) {
        const volatile vector *inputs = (const vector *)(samples + first * step);
        const int meetings = (PHASE_TAPS - first + offsets - 1) / offsets;
        UNROLLED
        for (int v = 0; v < count + meetings - 1; v++) {
            const vector input = inputs[v];
            UNROLLED
            for (int m = 0; m < meetings; m++) {
                if (v - m >= 0 && v - m < count) {
                    sums[v - m] += taps[first + m * offsets] * input;
                }
            }
        }
    }
}

/* Each quad sums one output: the even samples' share beside the odd ones'. */
VECTOR_INLINE void filter_both_phases(const vector *taps, const smcim_complex *input,
                                      smcim_complex *output)
{
    for (int n = 0; n < SMCIM_DECIMATOR_RUN; n += SUMS * PER_VECTOR / 2) {
        vector sums[SUMS] = {0};
        add_taps(sums, SUMS, taps, input + 2 * n, 2);
        UNROLLED
        for (int v = 0; v < SUMS; v += 2) {
            ((vector *)(output + n))[v / 2] =
                PICK(sums[v], sums[v + 1], EVEN_SAMPLES) + PICK(sums[v], sums[v + 1], ODD_SAMPLES);
        }
    }
}

VECTOR_INLINE void filter_half_band(const vector *taps, float middle, const smcim_complex *even,
                                    const smcim_complex *input, smcim_complex *output)
{
    enum { COUNT = WIDTH == 16 ? SUMS / 2 : SUMS };
    for (int n = 0; n < SMCIM_DECIMATOR_RUN; n += COUNT * PER_VECTOR) {
        vector sums[COUNT];
        UNROLLED
        for (int v = 0; v < COUNT; v++) {
            const vector *pairs = (const vector *)(input + 2 * n + MIDDLE_TAP) + 2 * v;
            sums[v] = middle * PICK(pairs[0], pairs[1], EVEN_SAMPLES);
        }
        add_taps(sums, COUNT, taps, even + n, 1);
        UNROLLED
        for (int v = 0; v < COUNT; v++) {
            ((vector *)(output + n))[v] = sums[v];
        }
    }
}

VECTOR_FUNCTION void decimate_half_band(const float *taps, const smcim_complex *input,
                                        smcim_complex *output, size_t runs)
{
    enum { BATCH = 8, RUN = SMCIM_DECIMATOR_RUN };
    _Alignas(64) smcim_complex even[BATCH * RUN + PHASE_TAPS + PER_VECTOR];
    vector even_taps[PHASE_TAPS];
    UNROLLED
    for (int k = 0; k < PHASE_TAPS; k++) {
        even_taps[k] = taps[4 * k] - (vector){0};
    }
    for (size_t done = 0; done < runs; done += BATCH) {
        const size_t count = smcim_smaller(BATCH, runs - done) * RUN;
        for (size_t n = 0; n < count + PHASE_TAPS; n += PER_VECTOR) {
            const vector *pairs = (const vector *)(input + 2 * n);
            *(vector *)(even + n) = PICK(pairs[0], pairs[1], EVEN_SAMPLES);
        }
        for (size_t n = 0; n < count; n += RUN, input += 2 * RUN, output += RUN) {
            filter_half_band(even_taps, taps[2 * MIDDLE_TAP], even + n, input, output);
        }
    }
}

VECTOR_FUNCTION void decimate_any(const float *taps, const smcim_complex *input,
                                  smcim_complex *output, size_t runs)
{
    vector tap_pairs[PHASE_TAPS];
    vector quads = {0};
    UNROLLED
    for (int k = 0; k < PHASE_TAPS; k++) {
        quads = 4 * k % WIDTH ? PICK(quads, quads, NEXT_QUAD) : *(const vector *)(taps + 4 * k);
        tap_pairs[k] = PICK(quads, quads, FIRST_QUAD);
    }
    for (size_t n = 0; n < runs * SMCIM_DECIMATOR_RUN; n += SMCIM_DECIMATOR_RUN) {
        filter_both_phases(tap_pairs, input + 2 * n, output + n);
    }
}

VECTOR_FUNCTION void decimate(const float *taps, bool half_band, const smcim_complex *input,
                              smcim_complex *output, size_t count)
{
    const size_t rest = count % SMCIM_DECIMATOR_RUN;
    const size_t whole = count - rest;
    (half_band ? decimate_half_band : decimate_any)(taps, input, output,
                                                    whole / SMCIM_DECIMATOR_RUN);
    if (rest > 0) {
        smcim_complex last_run[SMCIM_DECIMATOR_RUN];
        (half_band ? decimate_half_band : decimate_any)(taps, input + 2 * whole, last_run, 1);
        memcpy(output + whole, last_run, rest * sizeof *output);
    }
}

#endif
