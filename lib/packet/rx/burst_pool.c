/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/burst_pool.h"

#include "packet/demod/disturbance.h"
#include "packet/demod/training.h"

smcim_status smcim_burst_pool_init(smcim_burst_pool *pool, smcim_arena *arena,
                                   const smcim_workspace *workspace, smcim_ledger *ledger)
{
    const int capacity = ledger->open;
    int nt = 0;
    int bits = 0;
    int steps = 0;
    for (int i = 0; i < workspace->link_count; i++) {
        const smcim_modem_base *base = &workspace->links[i]->base;
        const int blocks = smcim_most_segment_blocks(base->link);
        nt = base->link->config.nt > nt ? base->link->config.nt : nt;
        bits = (int)fmax(bits, blocks * base->link->info.bits_per_block);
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
        bursts[i].sighting = &ledger->entries[i];
        bursts[i].decoder.saved_priors = smcim_arena_take(arena, bits, sizeof(float));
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
    burst->sighting->standing = SMCIM_VACANT;
}

/* The lowest makes room first. */
typedef enum { DELIVERED, FAILED_HEADER, FAILED_PAYLOAD, UNSURE, PROMISING } worth;

static worth worth_of(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    if (burst->state == SMCIM_DECODED) {
        return PROMISING;
    }
    if (smcim_is_complete(&burst->decoder)) {
        return smcim_burst_covers_a_failure(pool, burst) ? FAILED_PAYLOAD : DELIVERED;
    }
    /* A header that the first turbo run has failed on seldom holds later. */
    if (burst->state == SMCIM_STALLED ||
        (!smcim_has_header(&burst->decoder) && burst->decoder.progress.row > SMCIM_TURBO)) {
        return smcim_has_header(&burst->decoder) ? FAILED_PAYLOAD : FAILED_HEADER;
    }
    return !burst->decoder.foreign && burst->sighting->standing == SMCIM_SURE ? PROMISING : UNSURE;
}

smcim_rx_burst *smcim_burst_pool_victim(const smcim_burst_pool *pool, bool certain)
{
    smcim_rx_burst *victim = NULL;
    worth lowest = certain ? PROMISING : FAILED_PAYLOAD;
    for (int i = 0; i < pool->count; i++) {
        if (worth_of(pool, pool->bursts[i]) < lowest) {
            victim = pool->bursts[i];
            lowest = worth_of(pool, victim);
        }
    }
    return victim;
}

void smcim_burst_update(smcim_rx_burst *burst)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    smcim_sighting *sighting = burst->sighting;
    sighting->standing =
        smcim_has_header(decoder) || decoder->hypotheses->certain ? SMCIM_SURE : SMCIM_UNSURE;
    sighting->begin = (int64_t)decoder->hypotheses[decoder->hypothesis].offsets.start;
    sighting->end = smcim_known_end(decoder);
    sighting->cfo = decoder->hypotheses[decoder->hypothesis].offsets.cfo * sighting->symbol;
    burst->subtracted_to = decoder->cancelled == 0 ? sighting->begin
                           : decoder->cancelled == smcim_segment_count(decoder->header)
                               ? sighting->end
                               : smcim_window_position(decoder, decoder->cancelled);
    if (!smcim_is_complete(decoder)) {
        burst->reads_from = !smcim_has_header(decoder)
                                ? sighting->peak - SMCIM_EDGE_SEARCH_PAST * sighting->symbol
                                : smcim_window_position(decoder, decoder->index);
        burst->reads_from -= decoder->work->window.combiner.rejection->excisor.size;
        burst->reads_to = smcim_attempt_due(decoder);
    }
}

static bool is_in_the_way(const smcim_rx_burst *other, const smcim_rx_burst *burst)
{
    return smcim_burst_is_active(other) && smcim_overlap(other->sighting, burst->sighting) &&
           other->subtracted_to < burst->reads_to && other->sighting->end > burst->reads_from;
}

bool smcim_neighbour_may_clear(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    for (int i = 0; i < pool->count; i++) {
        const smcim_rx_burst *other = pool->bursts[i];
        if (is_in_the_way(other, burst) && other->state != SMCIM_YIELDING &&
            smcim_has_header(&other->decoder)) {
            return true;
        }
    }
    return false;
}

bool smcim_burst_is_blocked(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    const bool yielding = burst->state == SMCIM_YIELDING;
    for (int i = 0; i < pool->count; i++) {
        const smcim_rx_burst *other = pool->bursts[i];
        if (is_in_the_way(other, burst) && other->sighting->search == burst->sighting->search &&
            other->decoder.power > burst->decoder.power &&
            (yielding || other->state != SMCIM_YIELDING)) {
            return true;
        }
    }
    return yielding && smcim_neighbour_may_clear(pool, burst);
}

/* Even a weak packet's peaks harm another with the same chirps. To any other it is only noise. */
bool smcim_burst_harms(const smcim_rx_burst *burst, const smcim_rx_burst *other)
{
    return !smcim_is_complete(&other->decoder) && smcim_overlap(burst->sighting, other->sighting) &&
           (burst->sighting->search == other->sighting->search ||
            burst->decoder.snr > SMCIM_HIDING_SNR / 4);
}

bool smcim_burst_covers_a_failure(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    for (int i = 0; i < pool->count; i++) {
        const smcim_rx_burst *other = pool->bursts[i];
        if (other->decoder.progress.row != SMCIM_PLAIN && smcim_burst_harms(burst, other)) {
            return true;
        }
    }
    return false;
}
