/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One sample that is not a number would spoil every filter and sum that it enters. */
#ifndef SMCIM_DSP_SANITISE_H
#define SMCIM_DSP_SANITISE_H

#include "core/support.h"

/* Replaces by zero the samples that are NaN, infinite or beyond 1e15, and returns how many. */
size_t smcim_sanitise(smcim_complex *samples, size_t count);

#endif
