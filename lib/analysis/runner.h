/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs numbered batches of a simulation on several threads, and adds them up in their order.
 * If a batch depends on its number alone, the total is the same on any number of threads. */
#ifndef SMCIM_ANALYSIS_RUNNER_H
#define SMCIM_ANALYSIS_RUNNER_H

#include "core/support.h"

enum { SMCIM_MAX_THREADS = 256 };

typedef struct {
    int threads;       /* from smcim_choose_threads */
    uint64_t batches;  /* the most to run */
    size_t tally_size; /* bytes in a batch's tally, and in `total` */
    void *total;       /* what `add` adds to */
    void *context;     /* handed to each function below */
    /* Runs one batch into a zeroed tally. `thread`, from 0, says whose scratch to use. */
    void (*run)(void *context, int thread, uint64_t batch, void *tally);
    /* Called for batch 0, 1, 2 ..., one call at a time. False means that this is enough. */
    bool (*add)(void *context, void *total, const void *tally);
    /* May be NULL. Called on the caller's thread between its batches, at most 20 times a second,
     * with a copy of the total so far. False cancels. */
    bool (*report)(void *context, const void *total);
} smcim_batch_job;

/* Checks `requested`, where 0 means every core that the process may use. */
smcim_status smcim_choose_threads(int requested, int *threads);

/* Returns when every thread has ended. After a cancellation the total holds the batches so far. */
smcim_status smcim_run_batches(const smcim_batch_job *job);

#endif
