/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector form for any CPU: SSE2 on x86-64, NEON on ARM64. */
#define FORM smcim_form_128
#define WIDTH 4
#define TARGET
#include "dsp/vector_kernels.h"
