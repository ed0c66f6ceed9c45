/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst_store.h"

#include <stdlib.h>
#include <string.h>

enum { STORE_BYTES = 256 << 20, MOST_BURSTS = 4096 };

stored_burst *store_add(burst_store *store, burst_head head)
{
    const size_t width = store->channels * sizeof(smcim_complex);
    stored_burst **place = &store->first;
    int count = 0;
    for (stored_burst *other = store->first; other != NULL; other = other->next, count++) {
        place = other->head.start <= head.start ? &other->next : place;
    }
    if (count == MOST_BURSTS || head.length > STORE_BYTES / width - store->samples) {
        return NULL;
    }
    stored_burst *burst = calloc(1, sizeof *burst + head.length * width);
    if (burst != NULL) {
        burst->head = head;
        burst->next = *place;
        *place = burst;
        store->samples += head.length;
    }
    return burst;
}

void store_fill(gr_c_block *block, gr_c_io *io, stored_burst *burst, const char *const *except)
{
    const size_t count = gr_c_min(burst->head.length - burst->filled, io->available - io->consumed);
    for (int port = 0; port < io->outputs; port++) {
        memcpy(burst->samples + port * burst->head.length + burst->filled,
               (const smcim_complex *)io->in[port] + io->consumed, count * sizeof(smcim_complex));
    }
    gr_c_hold_tags(block, &burst->tags, io->consumed, count, burst->filled, except);
    burst->filled += count;
    io->consumed += count;
}

void store_remove(burst_store *store, stored_burst *burst)
{
    if (burst == NULL) {
        return;
    }
    stored_burst **place = &store->first;
    while (*place != burst) {
        place = &(*place)->next;
    }
    *place = burst->next;
    store->samples -= burst->head.length;
    gr_c_free_tags(burst->tags);
    free(burst);
}
