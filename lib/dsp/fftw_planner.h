/* SPDX-License-Identifier: GPL-3.0-or-later */
/* FFTW plans that are the same in every process, made safely beside other threads. */
#ifndef SMCIM_DSP_FFTW_PLANNER_H
#define SMCIM_DSP_FFTW_PLANNER_H

#include "core/support.h"

#include <fftw3.h>

/* Of input[batch][size] into output[batch][size]. NULL if there is no memory. */
fftwf_plan smcim_fftw_plan(int size, int batch, int sign, smcim_complex *input,
                           smcim_complex *output);

/* Takes NULL too. */
void smcim_fftw_destroy(fftwf_plan plan);

#endif
