/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/simd.h"

bool smcim_runs_fast;

void smcim_simd_allow_fast(bool allowed)
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    allowed = allowed && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
    smcim_runs_fast = allowed;
}

__attribute__((constructor)) static void choose_kernels(void)
{
    smcim_simd_allow_fast(true);
}
