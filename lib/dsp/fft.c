/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fft.h"

#include <smcim/fft_lock.h>

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Measuring up to twice the speed out of short transforms takes milliseconds, once in a process.
 * On longer or odd ones it takes far longer and gains little. */
enum { LONGEST_MEASURED = 1024 };

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;
static void (*outer_lock)(void);
static void (*outer_unlock)(void);

void smcim_set_fft_lock(void (*lock)(void), void (*unlock)(void))
{
    pthread_mutex_lock(&planner);
    outer_lock = unlock ? lock : NULL;
    outer_unlock = lock ? unlock : NULL;
    pthread_mutex_unlock(&planner);
}

static void lock_planner(void)
{
    pthread_mutex_lock(&planner);
    if (outer_lock) {
        outer_lock();
    }
}

static void unlock_planner(void)
{
    if (outer_unlock) {
        outer_unlock();
    }
    pthread_mutex_unlock(&planner);
}

smcim_status smcim_fft_init(smcim_fft *fft, int size, int batch, int sign)
{
    *fft = (smcim_fft){.input = smcim_allocate((size_t)size * batch, sizeof(smcim_complex)),
                       .output = smcim_allocate((size_t)size * batch, sizeof(smcim_complex))};
    if (!fft->input || !fft->output) {
        return SMCIM_OUT_OF_MEMORY("FFT buffers");
    }
    const bool measure = size <= LONGEST_MEASURED && smcim_is_power_of_two(size);
    const unsigned flags = measure ? FFTW_MEASURE : FFTW_ESTIMATE;

    lock_planner();
    const int threads = fftwf_planner_nthreads(); /* gr-fft leaves its own choice here */
    if (threads > 1) {
        fftwf_plan_with_nthreads(1);
    }
    fft->plan = fftwf_plan_many_dft(1, &size, batch, fft->input, NULL, 1, size, fft->output, NULL,
                                    1, size, sign, flags);
    if (threads > 1) {
        fftwf_plan_with_nthreads(threads);
    }
    unlock_planner();
    return fft->plan ? SMCIM_OK : SMCIM_OUT_OF_MEMORY("an FFT plan");
}

void smcim_fft_run(smcim_fft *fft)
{
    fftwf_execute(fft->plan);
}

void smcim_fft_from(smcim_fft *fft, const smcim_complex *values, size_t count)
{
    if (fftwf_alignment_of((float *)values) != 0) {
        values = memcpy(fft->input, values, count * sizeof *values);
    }
    fftwf_execute_dft(fft->plan, (smcim_complex *)values, fft->output);
}

void smcim_fft_clear(smcim_fft *fft)
{
    if (fft->plan) {
        lock_planner();
        fftwf_destroy_plan(fft->plan);
        unlock_planner();
    }
    free(fft->input);
    free(fft->output);
    *fft = (smcim_fft){0};
}
