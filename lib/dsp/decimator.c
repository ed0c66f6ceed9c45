/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/decimator.h"

#include "core/simd.h"

#include <string.h>

enum {
    PER_VECTOR = SMCIM_LANES / 2,
    SUMS = SMCIM_DECIMATOR_RUN / PER_VECTOR,
    PHASE_TAPS = SMCIM_DECIMATOR_TAPS / 2,
    BATCH = 4 * SMCIM_DECIMATOR_RUN,
    MIDDLE = PHASE_TAPS - 1,
};

/* Taps four apart meet the same vectors of input, so each is loaded once for three. */
SMCIM_KERNEL void add_phase(smcim_lanes *sums, const float *taps, const smcim_complex *phase)
{
#pragma GCC unroll 1
    for (int first = 0; first < PER_VECTOR; first++) {
        const smcim_lanes *vectors = (const smcim_lanes *)(phase + first);
#pragma GCC unroll 16
        for (int v = 0; v < SUMS + PHASE_TAPS / PER_VECTOR - 1; v++) {
            const smcim_lanes vector = vectors[v];
#pragma GCC unroll 3
            for (int k = 0; k < PHASE_TAPS / PER_VECTOR; k++) {
                if (v - k >= 0 && v - k < SUMS) {
                    sums[v - k] += taps[4 * (first + PER_VECTOR * k)] * vector;
                }
            }
        }
    }
}

SMCIM_KERNEL void filter_run(const float *taps, bool half_band, const smcim_complex *even,
                             const smcim_complex *odd, smcim_complex *output)
{
    const float middle = half_band ? taps[2 * MIDDLE] : 0;
    smcim_lanes sums[SUMS];
#pragma GCC unroll 8
    for (int i = 0; i < SUMS; i++) {
        sums[i] = middle * ((const smcim_lanes *)(odd + MIDDLE / 2))[i];
    }
    add_phase(sums, taps, even);
    if (!half_band) {
        add_phase(sums, taps + 2, odd);
    }
#pragma GCC unroll 8
    for (int i = 0; i < SUMS; i++) {
        ((smcim_lanes *)output)[i] = sums[i];
    }
}

SMCIM_KERNEL void decimate(const float *taps, bool half_band, const smcim_complex *input,
                           smcim_complex *output, size_t count)
{
    _Alignas(64) smcim_complex even[BATCH + PHASE_TAPS];
    _Alignas(64) smcim_complex odd[BATCH + PHASE_TAPS];
    smcim_complex last_run[SMCIM_DECIMATOR_RUN];
    for (size_t start = 0; start < count; start += BATCH) {
        const size_t wanted = smcim_smaller(BATCH, count - start);
        const size_t runs = (wanted + SMCIM_DECIMATOR_RUN - 1) / SMCIM_DECIMATOR_RUN;
        const smcim_lanes *pairs = (const smcim_lanes *)(input + 2 * start);
        for (size_t n = 0; n < runs * SMCIM_DECIMATOR_RUN + PHASE_TAPS;
             n += PER_VECTOR, pairs += 2) {
            *(smcim_lanes *)(even + n) =
                SMCIM_SHUFFLE(pairs[0], pairs[1], 0, 1, 4, 5, 8, 9, 12, 13);
            *(smcim_lanes *)(odd + n) =
                SMCIM_SHUFFLE(pairs[0], pairs[1], 2, 3, 6, 7, 10, 11, 14, 15);
        }
        for (size_t n = 0; n < wanted; n += SMCIM_DECIMATOR_RUN) {
            const bool whole = n + SMCIM_DECIMATOR_RUN <= wanted;
            filter_run(taps, half_band, even + n, odd + n, whole ? output + start + n : last_run);
            if (!whole) {
                memcpy(output + start + n, last_run, (wanted - n) * sizeof *output);
            }
        }
    }
}

SMCIM_FAST void decimate_fast(const float *taps, bool half_band, const smcim_complex *input,
                              smcim_complex *output, size_t count)
{
    decimate(taps, half_band, input, output, count);
}

void smcim_decimate(const float *taps, bool half_band, const smcim_complex *input,
                    smcim_complex *output, size_t count)
{
    SMCIM_RUN(decimate, taps, half_band, input, output, count);
}
