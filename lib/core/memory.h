/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All of the library's allocations go through here. */
#ifndef SMCIM_CORE_MEMORY_H
#define SMCIM_CORE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define SMCIM_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Zeroed, aligned for any vector unit, NULL on failure or overflow. Release with free(). */
void *smcim_allocate(size_t count, size_t size);

/* The same. With `on_demand`, pages that are never written take no RAM. */
void *smcim_reserve(size_t count, size_t size, bool on_demand);

/* This thread's, in bytes, for the message of a failure. */
typedef struct {
    double taken;   /* in all, whether freed since or not */
    double refused; /* the last request that was */
} smcim_memory_tally;

smcim_memory_tally smcim_get_memory_tally(void);

#endif
