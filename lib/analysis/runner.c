/* SPDX-License-Identifier: GPL-3.0-or-later */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): sched_getaffinity */
#define _GNU_SOURCE
#include "analysis/runner.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SLOTS_PER_THREAD = 8, CACHE_LINE = 64 };
static const double REPORT_SECONDS = 0.05;

typedef struct {
    const smcim_batch_job *job; /* what to run */
    pthread_mutex_t lock;       /* guards all below, and the job's total */
    pthread_cond_t freed;       /* a slot has been freed, or the run has stopped */
    uint64_t begun;             /* batches handed out */
    uint64_t added;             /* batches in the total */
    bool stopped;               /* enough, or cancelled */
    int threads_begun;          /* numbers the threads */
    size_t slots;               /* batch b waits for its turn in slot b % slots */
    size_t stride;              /* bytes in a slot: threads never share a cache line */
    char *tallies;              /* the slots, then the copy that `report` sees */
    bool finished[SLOTS_PER_THREAD * SMCIM_MAX_THREADS]; /* whether a slot awaits adding */
} shared_run;

smcim_status smcim_choose_threads(int requested, int *threads)
{
    SMCIM_TRY(smcim_check_int("threads", requested, 0, SMCIM_MAX_THREADS));
    cpu_set_t allowed;
    const int cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    *threads = requested ? requested : cores < SMCIM_MAX_THREADS ? cores : SMCIM_MAX_THREADS;
    return SMCIM_OK;
}

static double seconds_now(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void add_in_order(shared_run *run)
{
    const smcim_batch_job *job = run->job;
    while (!run->stopped && run->finished[run->added % run->slots]) {
        const size_t slot = run->added++ % run->slots;
        run->finished[slot] = false;
        run->stopped = !job->add(job->context, job->total, run->tallies + slot * run->stride);
    }
    pthread_cond_broadcast(&run->freed);
}

/* The lock is held before and after, but not while the caller's code runs. */
static void report(shared_run *run)
{
    const smcim_batch_job *job = run->job;
    void *copy = memcpy(run->tallies + run->slots * run->stride, job->total, job->tally_size);
    pthread_mutex_unlock(&run->lock);
    const bool go_on = job->report(job->context, copy);
    pthread_mutex_lock(&run->lock);
    if (!go_on) {
        run->stopped = true;
        pthread_cond_broadcast(&run->freed);
    }
}

static void work(shared_run *run, bool reporting)
{
    const smcim_batch_job *job = run->job;
    double next_report = 0;
    pthread_mutex_lock(&run->lock);
    const int thread = run->threads_begun++;
    while (!run->stopped && run->begun < job->batches) {
        if (run->begun - run->added == run->slots) {
            pthread_cond_wait(&run->freed, &run->lock);
            continue;
        }
        const uint64_t batch = run->begun++;
        const size_t slot = batch % run->slots;
        pthread_mutex_unlock(&run->lock);
        job->run(job->context, thread, batch,
                 memset(run->tallies + slot * run->stride, 0, job->tally_size));
        pthread_mutex_lock(&run->lock);
        run->finished[slot] = true;
        add_in_order(run);
        if (reporting && !run->stopped && seconds_now() >= next_report) {
            report(run);
            next_report = seconds_now() + REPORT_SECONDS;
        }
    }
    pthread_mutex_unlock(&run->lock);
}

static void *work_quietly(void *run)
{
    work(run, false);
    return NULL;
}

smcim_status smcim_run_batches(const smcim_batch_job *job)
{
    shared_run run = {.job = job,
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .freed = PTHREAD_COND_INITIALIZER,
                      .slots = (size_t)job->threads * SLOTS_PER_THREAD,
                      .stride = (job->tally_size / CACHE_LINE + 1) * CACHE_LINE};
    run.tallies = smcim_allocate(run.slots + 1, run.stride);
    if (!run.tallies) {
        return SMCIM_OUT_OF_MEMORY("a simulation's tallies");
    }
    /* If the system has no more threads to give, those that it gave reach the same total. */
    pthread_t others[SMCIM_MAX_THREADS];
    int made = 0;
    while (made + 1 < job->threads && (uint64_t)made + 1 < job->batches &&
           pthread_create(&others[made], NULL, work_quietly, &run) == 0) {
        made++;
    }
    work(&run, job->report != NULL);
    for (int i = 0; i < made; i++) {
        pthread_join(others[i], NULL);
    }
    pthread_cond_destroy(&run.freed);
    pthread_mutex_destroy(&run.lock);
    free(run.tallies);
    return SMCIM_OK;
}
