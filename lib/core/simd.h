/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kernels of our own are written once, as an inline body that vectorises, and compiled twice:
 * for any CPU, and inside an SMCIM_FAST wrapper that is called only if smcim_simd_fast(). */
#ifndef SMCIM_CORE_SIMD_H
#define SMCIM_CORE_SIMD_H

#include <math.h>
#include <stdbool.h>

#define SMCIM_KERNEL static inline __attribute__((always_inline))

#if defined(__x86_64__)
#define SMCIM_FAST static __attribute__((target("avx2,fma")))
#else
#define SMCIM_FAST static /* NEON is part of every ARM64 */
#endif

/* Eight floats, at any address. */
typedef float smcim_lanes __attribute__((vector_size(32), aligned(4), may_alias));
typedef int smcim_lane_mask __attribute__((vector_size(32), aligned(4), may_alias));
enum { SMCIM_LANES = 8 };

/* Calls kernel_fast or kernel, whichever this CPU runs. */
#define SMCIM_RUN(kernel, ...) \
    (smcim_simd_fast() ? kernel##_fast(__VA_ARGS__) : kernel(__VA_ARGS__))

/* Picks lanes from two vectors, which are numbered 0 to 15. */
#if defined(__clang__)
#define SMCIM_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SMCIM_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (smcim_lane_mask){__VA_ARGS__})
#endif
#define SMCIM_EVEN_LANES(a, b) SMCIM_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14)
#define SMCIM_ODD_LANES(a, b) SMCIM_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15)

/* For a vector of four complex samples. */
#define SMCIM_EACH_SAMPLE(re, im) ((smcim_lanes){re, im, re, im, re, im, re, im})
#define SMCIM_SWAP_PARTS(v) SMCIM_SHUFFLE(v, v, 1, 0, 3, 2, 5, 4, 7, 6)

/* Unlike fmaxf, one instruction on x86. Gives b if either is NaN. */
SMCIM_KERNEL float smcim_max(float a, float b)
{
    return a > b ? a : b;
}

/* Gives `low` for NaN. */
SMCIM_KERNEL float smcim_clamp(float value, float low, float high)
{
    value = smcim_max(value, low);
    return value < high ? value : high;
}

/* best[i] = the larger of best[i] and values[i], for eight values. */
SMCIM_KERNEL void smcim_raise_lanes(float *restrict best, const float *restrict values)
{
#pragma omp simd
    for (int i = 0; i < SMCIM_LANES; i++) {
        best[i] = smcim_max(values[i], best[i]);
    }
}

/* The largest value that is not NaN, or minus infinity. */
SMCIM_KERNEL float smcim_max_of(const float *values, int count)
{
    smcim_lanes lanes = (smcim_lanes){0} - INFINITY;
    int i = 0;
    for (; i + SMCIM_LANES <= count; i += SMCIM_LANES) {
        smcim_raise_lanes((float *)&lanes, values + i);
    }
    smcim_lanes other = SMCIM_SHUFFLE(lanes, lanes, 4, 5, 6, 7, 0, 1, 2, 3);
    smcim_raise_lanes((float *)&lanes, (const float *)&other);
    other = SMCIM_SHUFFLE(lanes, lanes, 2, 3, 0, 1, 6, 7, 4, 5);
    smcim_raise_lanes((float *)&lanes, (const float *)&other);
    float largest = smcim_max(lanes[0], lanes[1]);
    for (; i < count; i++) {
        largest = smcim_max(values[i], largest);
    }
    return largest;
}

extern __attribute__((visibility("hidden"))) bool smcim_runs_fast;

/* Whether this CPU runs SMCIM_FAST code. */
static inline bool smcim_simd_fast(void)
{
    return smcim_runs_fast;
}

/* For tests, which run each kernel both ways. */
void smcim_simd_allow_fast(bool allowed);

#endif
