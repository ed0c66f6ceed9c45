/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/vector_form.h"

const smcim_vector_form *smcim_fast_form = &smcim_form_128;

/* For a CPU that runs SMCIM_FAST code. */
static const smcim_vector_form *fast_form_within(int width)
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (width >= 16 && __builtin_cpu_supports("avx512dq")) {
        return &smcim_form_512;
    }
    if (width >= 8) {
        return &smcim_form_256;
    }
#endif
    (void)width;
    return &smcim_form_128;
}

const smcim_vector_form *smcim_form_within(int width)
{
    return smcim_form()->width <= width ? smcim_form() : fast_form_within(width);
}

void smcim_limit_vector_width(int width)
{
    smcim_fast_form = fast_form_within(width);
}

__attribute__((constructor)) static void choose_form(void)
{
    smcim_limit_vector_width(SMCIM_WIDEST);
}
