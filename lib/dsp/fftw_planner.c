/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fftw_planner.h"

#include <smcim/fft_lock.h>

#include <pthread.h>
#include <stdlib.h>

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

/* Makes the planner use one thread, and returns how many it used: gr-fft leaves its own choice
 * there. FFTW 3.3.8 cannot tell, and stays at one. gr-fft sets the number again for each plan. */
static int plan_for_one_thread(void)
{
#ifdef SMCIM_FFTW_3_3_8
    if (fftwf_init_threads()) {
        fftwf_plan_with_nthreads(1);
    }
    return 1;
#else
    const int threads = fftwf_planner_nthreads();
    if (threads > 1) {
        fftwf_plan_with_nthreads(1);
    }
    return threads;
#endif
}

/* Algorithms round differently, so none may be chosen by timing. Even FFTW_ESTIMATE follows the
 * timings in the process's wisdom, which gr-fft loads from a file, so that is put aside. */
fftwf_plan smcim_fftw_plan(int size, int batch, int sign, smcim_complex *input,
                           smcim_complex *output)
{
    fftwf_plan plan = NULL;
    lock_planner();
    const int threads = plan_for_one_thread();
    char *wisdom = fftwf_export_wisdom_to_string();
    if (wisdom) {
        fftwf_forget_wisdom();
        plan = fftwf_plan_many_dft(1, &size, batch, input, NULL, 1, size, output, NULL, 1, size,
                                   sign, FFTW_ESTIMATE);
        fftwf_forget_wisdom();
        fftwf_import_wisdom_from_string(wisdom);
    }
    if (threads > 1) {
        fftwf_plan_with_nthreads(threads);
    }
    unlock_planner();
    free(wisdom);
    return plan;
}

void smcim_fftw_destroy(fftwf_plan plan)
{
    if (plan) {
        lock_planner();
        fftwf_destroy_plan(plan);
        unlock_planner();
    }
}
