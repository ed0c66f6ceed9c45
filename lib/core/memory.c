/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _DEFAULT_SOURCE /* NOLINT: for madvise */
#include "core/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { ALIGNMENT = 64 };

static _Thread_local smcim_memory_tally tally;

/* Linux reads pages that were given back as zeros, and maps them again when they are written. */
static void clear(char *memory, size_t bytes, bool on_demand)
{
#ifdef __linux__
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const size_t head = -(uintptr_t)memory % page;
    const size_t whole = bytes > head ? (bytes - head) / page * page : 0;
    if (on_demand && whole > 0 && madvise(memory + head, whole, MADV_DONTNEED) == 0) {
        memset(memory + head + whole, 0, bytes - head - whole);
        bytes = head;
    }
#endif
    memset(memory, 0, bytes);
}

void *smcim_reserve(size_t count, size_t size, bool on_demand)
{
    const size_t bytes = (count * size / ALIGNMENT + 1) * ALIGNMENT;
    const bool overflows = size != 0 && count > (SIZE_MAX - ALIGNMENT) / size;
    void *memory = overflows ? NULL : aligned_alloc(ALIGNMENT, bytes);
    if (memory) {
        clear(memory, bytes, on_demand);
        tally.taken += (double)bytes;
    } else {
        tally.refused = (double)count * (double)size;
    }
    return memory;
}

void *smcim_allocate(size_t count, size_t size)
{
    return smcim_reserve(count, size, false);
}

smcim_memory_tally smcim_get_memory_tally(void)
{
    return tally;
}
