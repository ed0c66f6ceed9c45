/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kernels of our own are written once, as an inline body that vectorises, and compiled twice:
 * for any CPU, and inside an SMCIM_FAST wrapper that is called only if smcim_simd_fast(). */
#ifndef SMCIM_LINK_SIMD_H
#define SMCIM_LINK_SIMD_H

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

/* Whether this CPU runs SMCIM_FAST code. */
bool smcim_simd_fast(void);

/* For tests, which run each kernel both ways. */
void smcim_simd_allow_fast(bool allowed);

#endif
