/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/deliveries.h"

#include <math.h>
#include <stdlib.h>

void smcim_deliveries_restart(smcim_deliveries *deliveries)
{
    deliveries->count = 0;
    for (int i = 0; i < SMCIM_MOST_SEARCHES; i++) {
        deliveries->forgotten[i] = INT64_MIN;
    }
}

bool smcim_was_delivered(const smcim_deliveries *deliveries, int search, int64_t position)
{
    for (int i = 0; i < deliveries->count && i < SMCIM_REMEMBERED; i++) {
        if (deliveries->ring[i].search == search &&
            llabs(deliveries->ring[i].candidate - position) <= SMCIM_SAME_PEAK) {
            return true;
        }
    }
    return position < deliveries->forgotten[search];
}

bool smcim_was_delivered_at(const smcim_deliveries *deliveries, int search, double start,
                            double cfo)
{
    for (int i = 0; i < deliveries->count && i < SMCIM_REMEMBERED; i++) {
        const smcim_delivery *delivery = &deliveries->ring[i];
        if (delivery->search == search &&
            fabs((double)delivery->begin - start) <= SMCIM_SAME_PEAK + 1 &&
            fabs(delivery->cfo - cfo) < 1.5) {
            return true;
        }
    }
    return false;
}

bool smcim_is_shadowed(const smcim_deliveries *deliveries, const smcim_rx_burst *burst)
{
    const int64_t reach =
        (SMCIM_SLIP + 1LL) * SMCIM_SAMPLES_PER_CHIP * burst->decoder.work->base.preamble.length;
    for (int i = 0; i < deliveries->count && i < SMCIM_REMEMBERED; i++) {
        if (deliveries->ring[i].search == burst->search &&
            llabs(deliveries->ring[i].begin - burst->begin) < reach) {
            return true;
        }
    }
    return false;
}

float smcim_overlapping_snr_db(const smcim_deliveries *deliveries, const smcim_rx_burst *burst)
{
    float highest = -INFINITY;
    for (int i = 0; i < deliveries->count && i < SMCIM_REMEMBERED; i++) {
        const smcim_delivery *delivery = &deliveries->ring[i];
        if (delivery->begin < burst->end && burst->begin < delivery->end) {
            highest = fmaxf(highest, delivery->snr_db);
        }
    }
    return highest;
}

/* Two nodes may well send the same bytes at once. But they are not both within a chirp, nor on
 * the same carrier and heard by different antennas. */
static bool is_copy(const smcim_delivery *a, const smcim_delivery *b, int symbol)
{
    if (a->search != b->search || a->crc != b->crc || a->begin >= b->end || b->begin >= a->end) {
        return false;
    }
    float likeness = 0;
    for (int r = 0; r < SMCIM_MAX_NR; r++) {
        likeness += a->levels[r] * b->levels[r];
    }
    const bool echo = llabs(a->begin - b->begin) <= symbol;
    return echo || (fabs(a->cfo - b->cfo) < 1 && likeness < 0.9F);
}

bool smcim_note_delivery(smcim_deliveries *deliveries, const smcim_rx_burst *burst,
                         const smcim_measurements *measured)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    const int symbol = SMCIM_SAMPLES_PER_CHIP * decoder->work->base.preamble.length;
    smcim_delivery delivery = {
        .search = burst->search,
        .candidate = burst->candidate.position,
        .begin = burst->begin,
        .end = burst->end,
        .snr_db = (float)measured->snr_db,
        .cfo = decoder->settled[0].cfo * symbol,
        .crc = smcim_crc32((const uint8_t *)&decoder->message,
                           offsetof(smcim_message, payload) + decoder->header.length),
    };
    float highest = -INFINITY;
    float norm = 0;
    for (int r = 0; r < decoder->history->nr; r++) {
        highest = fmaxf(highest, measured->level_db[r]);
    }
    for (int r = 0; r < decoder->history->nr; r++) {
        delivery.levels[r] = powf(10, (measured->level_db[r] - highest) / 10);
        norm += delivery.levels[r] * delivery.levels[r];
    }
    for (int r = 0; r < decoder->history->nr; r++) {
        delivery.levels[r] /= sqrtf(norm);
    }
    bool fresh = true;
    for (int i = 0; i < deliveries->count && i < SMCIM_REMEMBERED; i++) {
        fresh = fresh && !is_copy(&deliveries->ring[i], &delivery, symbol);
    }
    smcim_delivery *oldest = &deliveries->ring[deliveries->count % SMCIM_REMEMBERED];
    if (deliveries->count++ >= SMCIM_REMEMBERED &&
        oldest->end > deliveries->forgotten[oldest->search]) {
        deliveries->forgotten[oldest->search] = oldest->end;
    }
    *oldest = delivery;
    return fresh;
}
