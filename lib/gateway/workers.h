/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A fork-join thread pool. Worker 0 is the caller's own thread. */
#ifndef SMCIM_GATEWAY_WORKERS_H
#define SMCIM_GATEWAY_WORKERS_H

#include <smcim/status.h>

typedef struct smcim_workers smcim_workers;
typedef void (*smcim_task)(void *context, int worker, int item);

/* How many CPUs this thread may run on. */
int smcim_available_cpus(void);

/* Destroy it even after a failure. */
smcim_status smcim_workers_create(int count, smcim_workers **workers);
void smcim_workers_destroy(smcim_workers *workers);

/* Calls `task` for items 0 to count - 1, each on whichever worker is free, and waits for all. */
void smcim_workers_run(smcim_workers *workers, smcim_task task, void *context, int count);

#endif
