/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A batch of discrete Fourier transforms with buffers of its own, without scaling:
 * X[k] = the sum of x[n] exp(sign j 2 pi n k / size).
 * On one machine the same input always gives the same bits. Powers of two use fft_plan.h; other
 * sizes use FFTW, and are slower. */
#ifndef SMCIM_DSP_FFT_H
#define SMCIM_DSP_FFT_H

#include "dsp/fft_plan.h"

#include <fftw3.h>

typedef struct {
    smcim_complex *input;  /* [batch][size] */
    smcim_complex *output; /* [batch][size] */
    int size;
    int batch;
    bool backward;
    float *window;      /* or NULL; laid out for whichever does the transforms */
    smcim_fft_plan own; /* unless there is */
    fftwf_plan fftw;    /* this, from `input` to `output` */
    smcim_arena arena;
} smcim_fft;

/* `sign` is FFTW_FORWARD or FFTW_BACKWARD. Clear it even after a failure. */
smcim_status smcim_fft_init(smcim_fft *fft, int size, int batch, int sign);
void smcim_fft_clear(smcim_fft *fft);

/* From now on each input of a forward transform is first multiplied by window[size]. */
smcim_status smcim_fft_set_window(smcim_fft *fft, const smcim_complex *window);

/* Transforms `input` into `output`. */
void smcim_fft_run(smcim_fft *fft);

/* Transforms `count` values, a whole batch, from anywhere into `output`. */
void smcim_fft_from(smcim_fft *fft, const smcim_complex *values, size_t count);

/* Transforms inputs[batch] into output[batch][size], which must not overlap them. */
void smcim_fft_rows(smcim_fft *fft, const smcim_complex *const *inputs, smcim_complex *output);

#endif
