/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When a decoded packet is worth subtracting, and who gets another try once it is. */
#include "packet/demod/disturbance.h"
#include "packet/rx/receiver_state.h"
#include "packet/sic/canceller.h"

enum { REST_CHIRPS = 4 };

/* Even a weak packet's peaks harm another with the same chirps. To any other it is only noise. */
static bool harms(const smcim_rx_burst *burst, const smcim_rx_burst *other)
{
    return other->state != SMCIM_DECODED && smcim_bursts_overlap(burst, other) &&
           (burst->search == other->search || burst->decoder.snr > SMCIM_HIDING_SNR / 4);
}

bool smcim_is_subtracted_in_parts(const smcim_receiver *receiver, const smcim_rx_burst *burst)
{
    return burst->end - burst->begin > receiver->front_end.depth / 2;
}

static void subtract(smcim_receiver *self, smcim_rx_burst *burst, bool fitted)
{
    if (!smcim_may_work(self)) {
        self->counters.turned_away += !burst->hit_a_bound;
        burst->hit_a_bound = true;
        return;
    }
    const int64_t begin = burst->subtracted_to;
    self->counters.cancelled += burst->decoder.cancelled == 0;
    const bool whole = smcim_cancel(&burst->decoder, &self->front_end.history, fitted);
    /* A long one's early parts were passed over in their time, as nothing showed under them. */
    self->counters.turned_away += !whole && !smcim_is_subtracted_in_parts(self, burst);
    smcim_burst_update(burst);
    smcim_charge_window(self, &burst->decoder.work->window);
    for (int i = 0; i < self->pool.count; i++) {
        smcim_rx_burst *other = self->pool.bursts[i];
        if (harms(burst, other) && begin < other->ready && burst->subtracted_to > other->first &&
            other->state != SMCIM_PLAIN_TRY) {
            const bool failed = !smcim_burst_is_waiting(other) || other->tried_quickly;
            other->not_before =
                failed ? self->front_end.history.horizon +
                             REST_CHIRPS * self->searches[other->search].detector.symbol
                       : other->not_before;
            other->state = SMCIM_ROBUST_TRY;
            other->tried_quickly = false;
            other->changed = other->uncovered = true;
            smcim_burst_update(other);
        }
    }
    smcim_request_rescans(self, begin, burst->subtracted_to, burst->decoder.snr);
    if (burst->state == SMCIM_DECODED) {
        smcim_burst_pool_release(&self->pool, burst);
    }
}

void smcim_cancel_if_useful(smcim_receiver *receiver, smcim_rx_burst *burst, bool fitted)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    bool useful =
        decoder->cancelled > 0 || (decoder->snr > SMCIM_HIDING_SNR &&
                                   (burst->crowded || decoder->disturbed || decoder->robust));
    for (int i = 0; i < receiver->pool.count; i++) {
        useful = useful || harms(burst, receiver->pool.bursts[i]);
    }
    if (useful) {
        subtract(receiver, burst, fitted);
    }
}

void smcim_cancel_overlapping(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    for (int i = receiver->pool.count - 1; i >= 0; i--) {
        smcim_rx_burst *other = receiver->pool.bursts[i];
        if (smcim_bursts_overlap(burst, other)) {
            burst->crowded = other->crowded = true;
        }
        if (other->state == SMCIM_DECODED && harms(other, burst)) {
            subtract(receiver, other, false);
        }
    }
}
