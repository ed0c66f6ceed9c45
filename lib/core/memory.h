/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All of the library's allocations go through here. */
#ifndef SMCIM_CORE_MEMORY_H
#define SMCIM_CORE_MEMORY_H

#include <stddef.h>

#define SMCIM_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Zeroed, aligned for any vector unit, NULL on failure or overflow. Release with free(). */
void *smcim_allocate(size_t count, size_t size);

#endif
