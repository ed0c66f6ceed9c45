/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Polyphase FIR decimator by two, of 24 real taps: y[n] = the sum of h[i] x[2 n + i]. At four
 * samples a chip it is the receiver's channel filter; it is also its chip-matched filter. */
#ifndef SMCIM_DSP_DECIMATOR_H
#define SMCIM_DSP_DECIMATOR_H

#include "dsp/vector_form.h"

enum {
    SMCIM_DECIMATOR_TAPS = 24,
    SMCIM_DECIMATOR_OVERREAD = 80, /* samples that may be read beyond the last one needed */
};

/* Writes `count` outputs. taps[2 i] and taps[2 i + 1] are both h[i]. `half_band` promises that h[i]
 * is zero for every odd i but the middle one, 11. */
static inline void smcim_decimate(const float *taps, bool half_band, const smcim_complex *input,
                                  smcim_complex *output, size_t count)
{
    smcim_form()->decimate(taps, half_band, input, output, count);
}

#endif
