/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/burst_pool.h"

#include "packet/demod/training.h"

#include <string.h>

smcim_status smcim_burst_pool_init(smcim_burst_pool *pool, smcim_arena *arena,
                                   const smcim_workspace *workspace, int capacity)
{
    int nt = 0;
    int steps = 0;
    for (int i = 0; i < workspace->link_count; i++) {
        const smcim_modem_base *base = &workspace->links[i]->base;
        const int blocks = smcim_most_segment_blocks(base->link);
        nt = base->link->config.nt > nt ? base->link->config.nt : nt;
        steps = blocks > steps ? blocks : steps;
        steps = base->preamble.symbols > steps ? base->preamble.symbols : steps;
    }
    *pool =
        (smcim_burst_pool){.bursts = smcim_arena_take(arena, capacity, sizeof(smcim_rx_burst *)),
                           .capacity = capacity};
    smcim_rx_burst *bursts = smcim_arena_take(arena, capacity, sizeof(smcim_rx_burst));
    SMCIM_TRY(smcim_arena_status(arena));
    for (int i = 0; i < capacity; i++) {
        pool->bursts[i] = &bursts[i];
        SMCIM_TRY(smcim_tracker_init(&bursts[i].decoder.sync.tracker, arena, nt,
                                     workspace->slowest->link->config.nr, steps));
    }
    return SMCIM_OK;
}

smcim_rx_burst *smcim_burst_pool_take(smcim_burst_pool *pool)
{
    return pool->count < pool->capacity ? pool->bursts[pool->count++] : NULL;
}

void smcim_burst_pool_release(smcim_burst_pool *pool, smcim_rx_burst *burst)
{
    int index = 0;
    while (pool->bursts[index] != burst) {
        index++;
    }
    for (pool->count--; index < pool->count; index++) {
        pool->bursts[index] = pool->bursts[index + 1];
    }
    pool->bursts[pool->count] = burst;
}

/* The lowest makes room first. */
typedef enum { DELIVERED, FAILED_HEADER, FAILED_PAYLOAD, DOUBTFUL, PROMISING } priority;

static priority priority_of(const smcim_rx_burst *burst)
{
    const bool has_header = burst->decoder.index > 0;
    if (!smcim_burst_is_waiting(burst)) {
        return burst->state == SMCIM_DECODED ? DELIVERED
               : has_header                  ? FAILED_PAYLOAD
                                             : FAILED_HEADER;
    }
    return !burst->decoder.foreign && (has_header || burst->hypotheses->certain) ? PROMISING
                                                                                 : DOUBTFUL;
}

smcim_rx_burst *smcim_burst_pool_victim(const smcim_burst_pool *pool, bool certain)
{
    smcim_rx_burst *victim = NULL;
    priority lowest = certain ? PROMISING : FAILED_PAYLOAD;
    for (int i = 0; i < pool->count; i++) {
        if (priority_of(pool->bursts[i]) < lowest) {
            victim = pool->bursts[i];
            lowest = priority_of(victim);
        }
    }
    return victim;
}

void smcim_burst_update(smcim_rx_burst *burst)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    const smcim_modem_base *base = &decoder->work->base;
    const smcim_excisor *excisor = &decoder->work->window.combiner.rejection->excisor;
    burst->begin = smcim_position_of(&decoder->offsets, 0);
    burst->end = smcim_known_end(decoder);
    burst->subtracted_to = decoder->cancelled == 0 ? burst->begin
                           : decoder->cancelled == smcim_segment_count(decoder->header)
                               ? burst->end
                               : smcim_window_position(decoder, decoder->cancelled);
    if (smcim_is_complete(decoder)) {
        return;
    }
    burst->first = decoder->index == 0
                       ? burst->candidate.position -
                             SMCIM_EDGE_SEARCH_PAST * SMCIM_SAMPLES_PER_CHIP * base->preamble.length
                       : smcim_window_position(decoder, decoder->index);
    burst->first -= excisor->size;
    burst->ready = (burst->state == SMCIM_HEADERLESS ? smcim_duration_due(decoder, &burst->duration)
                                                     : smcim_segment_end(decoder)) +
                   (burst->state == SMCIM_PLAIN_TRY ? 0 : smcim_excisor_lookahead(excisor));
}

static bool overlaps_next_try(const smcim_rx_burst *other, const smcim_rx_burst *burst)
{
    return smcim_burst_is_waiting(other) && smcim_bursts_overlap(other, burst) &&
           other->subtracted_to < burst->ready && other->end > burst->first;
}

bool smcim_overlap_may_decode(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    for (int i = 0; i < pool->count; i++) {
        if (overlaps_next_try(pool->bursts[i], burst) && !pool->bursts[i]->tried_quickly &&
            pool->bursts[i]->decoder.index > 0) {
            return true;
        }
    }
    return false;
}

bool smcim_burst_is_blocked(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    for (int i = 0; i < pool->count; i++) {
        const smcim_rx_burst *other = pool->bursts[i];
        if (overlaps_next_try(other, burst) && other->search == burst->search &&
            other->decoder.power > burst->decoder.power &&
            other->tried_quickly <= burst->tried_quickly) {
            return true;
        }
    }
    return burst->tried_quickly && smcim_overlap_may_decode(pool, burst);
}
