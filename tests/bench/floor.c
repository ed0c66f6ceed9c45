/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "floor.h"

#include <fftw3.h>
#include <string.h>
#include <time.h>

enum { SIZE = 128, BATCH = 8, REPEATS = 8000 };

double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double floor_rate(void)
{
    static _Alignas(64) fftwf_complex input[BATCH * SIZE];
    static _Alignas(64) fftwf_complex output[BATCH * SIZE];
    static fftwf_plan plan;
    if (!plan) {
        const int size = SIZE;
        plan = fftwf_plan_many_dft(1, &size, BATCH, input, NULL, 1, size, output, NULL, 1, size,
                                   FFTW_FORWARD, FFTW_MEASURE);
        memset(input, 0, sizeof input);
    }
    const double start = cpu_seconds();
    for (int i = 0; i < REPEATS; i++) {
        fftwf_execute(plan);
    }
    return (double)SIZE * BATCH * REPEATS / (cpu_seconds() - start);
}
