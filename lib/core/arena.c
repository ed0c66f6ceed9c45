/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/arena.h"

#include <stdlib.h>

enum { LINK_BYTES = 64 }; /* keeps the alignment */

void *smcim_take(smcim_pool *pool, size_t count, size_t size)
{
    void **block = pool->failed ? NULL : smcim_allocate(count + LINK_BYTES / size + 1, size);
    if (!block) {
        pool->failed = true;
        return NULL;
    }
    *block = pool->newest;
    pool->newest = block;
    return (char *)block + LINK_BYTES;
}

void smcim_take_rows(smcim_pool *pool, smcim_complex **rows, int count, size_t length)
{
    for (int i = 0; i < count; i++) {
        rows[i] = smcim_take(pool, length, sizeof(smcim_complex));
    }
}

smcim_status smcim_pool_status(const smcim_pool *pool)
{
    return pool->failed ? SMCIM_OUT_OF_MEMORY("the modem") : SMCIM_OK;
}

void smcim_pool_clear(smcim_pool *pool)
{
    while (pool->newest) {
        void **block = pool->newest;
        pool->newest = *block;
        free(block);
    }
}
