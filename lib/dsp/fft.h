/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A batch of FFTW transforms with buffers of its own, planned safely beside other threads. */
#ifndef SMCIM_DSP_FFT_H
#define SMCIM_DSP_FFT_H

#include "core/support.h"

#include <fftw3.h>

typedef struct {
    fftwf_plan plan;
    smcim_complex *input;  /* [batch][size] */
    smcim_complex *output; /* [batch][size] */
} smcim_fft;

/* `sign` is FFTW_FORWARD or FFTW_BACKWARD. Clear it even after a failure. */
smcim_status smcim_fft_init(smcim_fft *fft, int size, int batch, int sign);
void smcim_fft_clear(smcim_fft *fft);

/* Transforms `input` into `output`, without scaling. */
void smcim_fft_run(smcim_fft *fft);

/* Transforms `count` values, a whole batch, from anywhere into `output`. */
void smcim_fft_from(smcim_fft *fft, const smcim_complex *values, size_t count);

#endif
