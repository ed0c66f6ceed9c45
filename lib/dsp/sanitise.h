/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One sample that is not a number would spoil every filter and sum that it enters. */
#ifndef SMCIM_DSP_SANITISE_H
#define SMCIM_DSP_SANITISE_H

#include "core/support.h"

/* Copies, with zeros for the samples that are NaN, infinite or beyond 1e15. Returns how many.
 * Raises `*largest` so that no real or imaginary part of the copy exceeds it. */
size_t smcim_copy_sanitised(smcim_complex *to, const smcim_complex *from, size_t count,
                            float *largest);

#endif
