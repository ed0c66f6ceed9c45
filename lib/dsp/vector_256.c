/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector form for AVX2. */
#if defined(__x86_64__)
#define FORM smcim_form_256
#define WIDTH 8
#define TARGET __attribute__((target("avx2,fma")))
#include "dsp/vector_kernels.h"
#endif
