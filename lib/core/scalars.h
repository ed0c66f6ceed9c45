/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small functions of integers and of single complex numbers. */
#ifndef SMCIM_CORE_SCALARS_H
#define SMCIM_CORE_SCALARS_H

#include <smcim/types.h>

#include <complex.h>
#include <stdbool.h>

#define SMCIM_PI 3.14159265358979323846

static inline bool smcim_is_power_of_two(int value)
{
    return value > 0 && (value & (value - 1)) == 0;
}

static inline int smcim_floor_log2(long long value)
{
    return 63 - __builtin_clzll((unsigned long long)value);
}

static inline size_t smcim_smaller(uint64_t a, uint64_t b)
{
    return (size_t)(a < b ? a : b);
}

static inline float smcim_power(smcim_complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

/* CMPLXF, which glibc hides from clang. */
static inline smcim_complex smcim_cartesian(float re, float im)
{
    return __builtin_complex(re, im);
}

/* exp(j 2 pi cycles) */
smcim_complex smcim_phasor(double cycles);

#endif
