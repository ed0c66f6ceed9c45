/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector form for AVX-512. */
#if defined(__x86_64__)
#define FORM smcim_form_512
#define WIDTH 16
#define TARGET __attribute__((target("avx512dq,fma")))
#include "dsp/vector_kernels.h"
#endif
