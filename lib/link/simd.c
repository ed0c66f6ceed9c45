/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/simd.h"

static bool fast_allowed = true;

bool smcim_simd_fast(void)
{
#if defined(__x86_64__)
    return fast_allowed && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return fast_allowed;
#endif
}

void smcim_simd_allow_fast(bool allowed)
{
    fast_allowed = allowed;
}
