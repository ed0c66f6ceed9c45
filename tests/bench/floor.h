/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The benchmarks' unit of speed, the floor: bare 128-point FFTW transforms, planned by measuring,
 * out of place and within the first-level cache, where FFTW is at its best. */
#ifndef SMCIM_BENCH_FLOOR_H
#define SMCIM_BENCH_FLOOR_H

/* Of all the process's threads. */
double cpu_seconds(void);

/* Runs the floor for a few milliseconds, and returns its samples per CPU-second. */
double floor_rate(void);

#endif
