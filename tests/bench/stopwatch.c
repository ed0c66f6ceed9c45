/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "stopwatch.h"

#include "floor.h"

#include <math.h>
#include <stdio.h>

enum { ROUNDS = 15 };
static const double LEAST_SLICE = 0.004; /* seconds */

static double latest_floor;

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
    latest_floor = 0;
    for (int round = 0; round < ROUNDS; round++) {
        latest_floor = fmax(latest_floor, floor_rate());
        for (int i = 0; i < count; i++) {
            shares[i] = fmax(round > 0 ? shares[i] : 0, rate_of(&jobs[i]));
        }
    }
    for (int i = 0; i < count; i++) {
        shares[i] /= latest_floor;
    }
    return latest_floor;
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

void print_rate(double share, double samples_per_second)
{
    const double rate = share * latest_floor;
    printf("      %.0f million samples per CPU-second; %.4f cores in real time\n", rate / 1e6,
           samples_per_second / rate);
}
