/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _GNU_SOURCE /* NOLINT: for sched_getaffinity */
#include "gateway/workers.h"

#include "core/support.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

struct smcim_workers {
    pid_t
        process; /* that has the threads: a forked child has none, nor a mutex that it can trust */
    int started; /* threads, which are workers 1 and up */
    pthread_mutex_t mutex; /* guards all below */
    pthread_cond_t posted, finished;
    int named; /* threads that have taken their number */
    bool ending;
    smcim_task task;
    void *context;
    int count, begun, done; /* items */
    pthread_t threads[];
};

int smcim_available_cpus(void)
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? (int)online : 1;
}

/* With the mutex held. */
static void take_items(smcim_workers *self, int worker)
{
    while (self->begun < self->count) {
        const int item = self->begun++;
        pthread_mutex_unlock(&self->mutex);
        self->task(self->context, worker, item);
        pthread_mutex_lock(&self->mutex);
        if (++self->done == self->count) {
            pthread_cond_signal(&self->finished);
        }
    }
}

static void *serve(void *argument)
{
    smcim_workers *self = argument;
    pthread_mutex_lock(&self->mutex);
    const int worker = ++self->named;
    for (take_items(self, worker); !self->ending; take_items(self, worker)) {
        pthread_cond_wait(&self->posted, &self->mutex);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

smcim_status smcim_workers_create(int count, smcim_workers **workers)
{
    smcim_workers *self = *workers = smcim_allocate(1, sizeof *self + count * sizeof(pthread_t));
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the threads");
    }
    self->process = getpid();
    pthread_mutex_init(&self->mutex, NULL);
    pthread_cond_init(&self->posted, NULL);
    pthread_cond_init(&self->finished, NULL);

    /* Signals are the program's: a thread starts with its maker's mask. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    while (self->started < count - 1 &&
           pthread_create(&self->threads[self->started], NULL, serve, self) == 0) {
        self->started++;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (self->started < count - 1) {
        smcim_set_error("threads = %d: the system allows only %d", count, self->started + 1);
        return SMCIM_ERROR_MEMORY;
    }
    return SMCIM_OK;
}

void smcim_workers_run(smcim_workers *workers, smcim_task task, void *context, int count)
{
    if (workers->started == 0 || workers->process != getpid()) {
        for (int item = 0; item < count; item++) {
            task(context, 0, item);
        }
        return;
    }
    pthread_mutex_lock(&workers->mutex);
    workers->task = task;
    workers->context = context;
    workers->count = count;
    workers->begun = workers->done = 0;
    pthread_cond_broadcast(&workers->posted);
    take_items(workers, 0);
    while (workers->done < count) {
        pthread_cond_wait(&workers->finished, &workers->mutex);
    }
    pthread_mutex_unlock(&workers->mutex);
}

void smcim_workers_destroy(smcim_workers *workers)
{
    if (!workers || workers->process != getpid()) {
        free(workers);
        return;
    }
    pthread_mutex_lock(&workers->mutex);
    workers->ending = true;
    pthread_cond_broadcast(&workers->posted);
    pthread_mutex_unlock(&workers->mutex);
    for (int i = 0; i < workers->started; i++) {
        pthread_join(workers->threads[i], NULL);
    }
    pthread_cond_destroy(&workers->finished);
    pthread_cond_destroy(&workers->posted);
    pthread_mutex_destroy(&workers->mutex);
    free(workers);
}
