/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/vector_form.h"

#include "core/simd.h"

static int width_limit = SMCIM_WIDEST;

void smcim_limit_vector_width(int width)
{
    width_limit = width;
}

const smcim_vector_form *smcim_widest_form(int width)
{
    if (width < 8 || width_limit < 8 || !smcim_simd_fast()) {
        return &smcim_form_128;
    }
#if defined(__x86_64__)
    const bool wide = width >= 16 && width_limit >= 16 && __builtin_cpu_supports("avx512dq");
    return wide ? &smcim_form_512 : &smcim_form_256;
#else
    return &smcim_form_128;
#endif
}
