/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A 24-tap filter that keeps every second output: the receiver's two hottest loops. With the even
 * and the odd samples apart, neighbouring outputs share a vector, and nothing is summed across. */
#ifndef SMCIM_DSP_DECIMATOR_H
#define SMCIM_DSP_DECIMATOR_H

#include "core/support.h"

enum {
    SMCIM_DECIMATOR_TAPS = 24,
    SMCIM_DECIMATOR_RUN = 32, /* outputs made at a time */
};

/* output[n] = the sum of taps[2 i] input[2 n + i], for `count` outputs. Taps are given twice each.
 * `half_band` promises that every odd i but the middle one, 11, has a tap of zero.
 * It reads the input of whole runs, and two samples more. */
void smcim_decimate(const float *taps, bool half_band, const smcim_complex *input,
                    smcim_complex *output, size_t count);

#endif
