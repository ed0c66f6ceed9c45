/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Times pieces of work against each other and against the floor, in CPU time of all threads. */
#ifndef SMCIM_BENCH_STOPWATCH_H
#define SMCIM_BENCH_STOPWATCH_H

#include <stdbool.h>

typedef struct {
    void (*run)(void *context);
    void *context;
    double samples; /* in one run, over all antennas */
} bench_job;

/* Runs the floor and the jobs in turn, many times, and writes for each job its best rate in
 * samples per CPU-second, over the floor's best. Returns that of the floor. */
double measure_against_floor(const bench_job *jobs, int count, double *shares);

/* The same for one job. */
double share_of_floor(bench_job job);

void print_heading(const char *text);

/* Prints a figure beside its target, and whether that is met. */
void print_at_least(const char *what, double value, double target);
void print_at_most(const char *what, double value, double target);
void print_figure(const char *what, double value, const char *remark);

/* Prints the share that was last measured as a rate, and as the cores that a stream would take. */
void print_rate(double share, double samples_per_second);

#endif
