/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All the memory of one modem object: taken at set-up, checked once, and released together. */
#ifndef SMCIM_CORE_ARENA_H
#define SMCIM_CORE_ARENA_H

#include "core/support.h"

typedef struct {
    void *newest;   /* each allocation begins with the address of the one before */
    bool failed;    /* whether any allocation has */
    bool on_demand; /* it is sized for a rare worst case; see smcim_reserve */
} smcim_arena;

/* Zeroed and aligned, or NULL. */
void *smcim_arena_take(smcim_arena *arena, size_t count, size_t size);

/* Points rows[0] to rows[count - 1] at `length` samples each. */
void smcim_arena_take_rows(smcim_arena *arena, smcim_complex **rows, int count, size_t length);

/* To be asked before anything that was taken is used. */
smcim_status smcim_arena_status(const smcim_arena *arena);

void smcim_arena_clear(smcim_arena *arena);

#endif
