/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/arena.h"

#include <stdlib.h>

enum { LINK_BYTES = 64 }; /* keeps the alignment */

void *smcim_arena_take(smcim_arena *arena, size_t count, size_t size)
{
    void **block =
        arena->failed ? NULL : smcim_reserve(count + LINK_BYTES / size + 1, size, arena->on_demand);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    *block = arena->newest;
    arena->newest = block;
    return (char *)block + LINK_BYTES;
}

void smcim_arena_take_rows(smcim_arena *arena, smcim_complex **rows, int count, size_t length)
{
    for (int i = 0; i < count; i++) {
        rows[i] = smcim_arena_take(arena, length, sizeof(smcim_complex));
    }
}

smcim_status smcim_arena_status(const smcim_arena *arena)
{
    return arena->failed ? SMCIM_OUT_OF_MEMORY("the modem") : SMCIM_OK;
}

void smcim_arena_clear(smcim_arena *arena)
{
    while (arena->newest) {
        void **block = arena->newest;
        arena->newest = *block;
        free(block);
    }
}
