/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "stopwatch.h"

#include "core/support.h"
#include "harness.h"

#include <fftw3.h>
#include <stdio.h>
#include <time.h>

enum { FLOOR_SIZE = 128, FLOOR_BATCH = 8, FLOOR_REPEATS = 1000, ROUNDS = 15 };
static const double LEAST_SLICE = 0.004; /* seconds */

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Out of place and within the first-level cache, where FFTW is at its best. */
static void run_floor(void *context)
{
    for (int i = 0; i < FLOOR_REPEATS; i++) {
        fftwf_execute(context);
    }
}

static double rate_of(const bench_job *job)
{
    const double start = cpu_seconds();
    double seconds = 0;
    int runs = 0;
    for (; seconds < LEAST_SLICE; runs++) {
        job->run(job->context);
        seconds = cpu_seconds() - start;
    }
    return runs * job->samples / seconds;
}

double measure_against_floor(const bench_job *jobs, int count, double *shares)
{
    const int size = FLOOR_SIZE;
    smcim_complex *input = smcim_allocate(FLOOR_BATCH, size * sizeof *input);
    smcim_complex *output = smcim_allocate(FLOOR_BATCH, size * sizeof *output);
    assert_true(input && output);
    fftwf_plan plan = fftwf_plan_many_dft(1, &size, FLOOR_BATCH, input, NULL, 1, size, output, NULL,
                                          1, size, FFTW_FORWARD, FFTW_MEASURE);
    memset(input, 0, sizeof *input * FLOOR_SIZE * FLOOR_BATCH);
    const bench_job floor_job = {run_floor, plan, (double)FLOOR_SIZE * FLOOR_BATCH * FLOOR_REPEATS};
    double floor_rate = 0;
    for (int round = 0; round < ROUNDS; round++) {
        floor_rate = fmax(floor_rate, rate_of(&floor_job));
        for (int i = 0; i < count; i++) {
            shares[i] = fmax(round > 0 ? shares[i] : 0, rate_of(&jobs[i]));
        }
    }
    for (int i = 0; i < count; i++) {
        shares[i] /= floor_rate;
    }
    fftwf_destroy_plan(plan);
    free(input);
    free(output);
    return floor_rate;
}

double share_of_floor(bench_job job)
{
    double share = 0;
    measure_against_floor(&job, 1, &share);
    return share;
}

void print_heading(const char *text)
{
    printf("\n%s\n", text);
}

void print_figure(const char *what, double value, const char *remark)
{
    printf("  %-60s %8.3f  %s\n", what, value, remark);
    fflush(stdout);
}

static void print_verdict(const char *what, double value, const char *bound, double target,
                          bool met)
{
    char remark[64];
    snprintf(remark, sizeof remark, "target: at %s %.3g, %s", bound, target,
             met ? "met" : "MISSED");
    print_figure(what, value, remark);
}

void print_at_least(const char *what, double value, double target)
{
    print_verdict(what, value, "least", target, value >= target);
}

void print_at_most(const char *what, double value, double target)
{
    print_verdict(what, value, "most", target, value <= target);
}
