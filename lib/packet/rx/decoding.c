/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One burst's way through the receiver. Each failure moves it to the right:
 *
 *   plain try > robust try > (headerless) > stalled > dropped
 *                    ^                         v
 *                    +- a packet is subtracted +
 *
 * A success in any of the first three moves on to the next segment, and the last one delivers the
 * packet. Only a burst that has the air to itself, and whose header has failed, is headerless. */
#include "packet/demod/plain_decoder.h"
#include "packet/demod/robust_decoder.h"
#include "packet/rx/receiver_state.h"
#include "packet/rx/report.h"

#include <math.h>

/* The channel filter passes noise from this many bandwidths. The floor is a minimum, and so lies
 * low. */
static const float NOISE_BANDWIDTHS = 1.87F;
static const float FLOOR_MARGIN = 1.15F;

/* What subtraction leaves of a packet this strong is well above the noise. */
static const float RESIDUE_SNR_DB = 28;

enum { HEADERLESS_HYPOTHESES = 3, FIRST_PAYLOAD_SEGMENT = 1 };

/* A header that holds, ours or not, shows that the preamble was one. */
static void count_fate(smcim_receiver *self, smcim_rx_burst *burst, uint64_t *counter)
{
    if (!burst->fate_counted && (burst->detected || burst->decoder.index > 0)) {
        self->counters.detected += !burst->detected;
        ++*counter;
    }
    burst->fate_counted = true;
}

void smcim_drop_burst(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    smcim_receiver_counters *counters = &receiver->counters;
    burst->fate_counted = burst->fate_counted ||
                          (!burst->detected && smcim_is_shadowed(&receiver->deliveries, burst));
    counters->turned_away +=
        burst->hit_a_bound && !burst->fate_counted && (burst->detected || burst->decoder.index > 0);
    count_fate(receiver, burst,
               burst->decoder.index == 0 ? &counters->bad_headers : &counters->bad_crcs);
    smcim_burst_pool_release(&receiver->pool, burst);
}

void smcim_use_hypothesis(smcim_receiver *receiver, smcim_rx_burst *burst, int hypothesis)
{
    const smcim_hypothesis *chosen = &burst->hypotheses[hypothesis];
    burst->hypothesis = hypothesis;
    smcim_burst_decoder_start(&burst->decoder,
                              receiver->workspace->searches[burst->search]->links[chosen->kind],
                              &receiver->front_end.history, &chosen->offsets);
    smcim_burst_update(burst);
}

/* Reports on the segment just decoded, and returns as smcim_report_packet does. */
static bool measure(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    smcim_report *report = &self->workspace->report;
    const float floor =
        burst->crowded ? FLOOR_MARGIN * self->noise_floor / NOISE_BANDWIDTHS : INFINITY;
    const bool fitted = smcim_report_packet(decoder, &self->front_end, floor, report);
    smcim_charge_window(self, &decoder->work->window);
    if (decoder->index - 1 == FIRST_PAYLOAD_SEGMENT && !decoder->foreign) {
        smcim_find_late_antennas(decoder, self->workspace->searches[burst->search],
                                 &self->front_end, report, burst->antenna_lags);
    }
    report->measured.antenna_lag = burst->antenna_lags;
    report->measured.uncovered = burst->uncovered;
    return fitted;
}

static void deliver(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    const smcim_report *report = &self->workspace->report;
    const bool fitted = measure(self, burst);
    decoder->snr = (float)pow(10, fmin(report->measured.snr_db, 100) / 10);
    burst->state = SMCIM_DECODED;
    if (!smcim_note_delivery(&self->deliveries, burst, &report->measured)) {
        /* A copy counts for nothing. One that was already counted as detected must have some fate.
         */
        burst->fate_counted = burst->fate_counted || !burst->detected;
        count_fate(self, burst, &self->counters.bad_headers);
        smcim_burst_pool_release(&self->pool, burst);
        return;
    }
    if (!decoder->foreign) {
        count_fate(self, burst, &self->counters.delivered);
        const smcim_packet packet = {.payload = decoder->message.payload,
                                     .length = decoder->header.length,
                                     .fec = smcim_rate_names[decoder->header.rate],
                                     .measured = &report->measured,
                                     .link = decoder->work->base.link};
        self->handler(&packet, self->context);
    }
    if (self->config->cancellation) {
        smcim_cancel_if_useful(self, burst, fitted);
    } else {
        smcim_burst_pool_release(&self->pool, burst);
    }
}

static void on_success(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    smcim_finish_segment(decoder);
    burst->state = decoder->robust ? SMCIM_ROBUST_TRY : SMCIM_PLAIN_TRY;
    burst->hit_a_bound = burst->tried_quickly = false;
    smcim_burst_update(burst);
    if (decoder->foreign) {
        count_fate(self, burst, &self->counters.bad_headers);
    }
    if (decoder->foreign && !self->config->cancellation) {
        smcim_drop_burst(self, burst);
    } else if (smcim_is_complete(decoder)) {
        deliver(self, burst);
    } else if (decoder->index > FIRST_PAYLOAD_SEGMENT) {
        if (decoder->index - 1 == FIRST_PAYLOAD_SEGMENT) {
            measure(self, burst); /* for late antennas, while the preamble is there */
        }
        if (self->config->cancellation && smcim_is_subtracted_in_parts(self, burst)) {
            smcim_cancel_if_useful(self, burst, false);
        }
    }
}

static void give_up(smcim_receiver *self, smcim_rx_burst *burst)
{
    if (smcim_has_robust_decoder(burst->decoder.work) && !burst->decoder.exact &&
        self->config->cancellation) {
        burst->state = SMCIM_STALLED;
        smcim_burst_update(burst);
    } else {
        smcim_drop_burst(self, burst);
    }
}

/* A header is tried under every hypothesis by the plain decoder, and then under the first few by
 * the robust one. */
static void on_failure(smcim_receiver *self, smcim_rx_burst *burst, bool quick)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    const int kinds = self->workspace->searches[burst->search]->count;
    const int most = burst->state == SMCIM_PLAIN_TRY ? SMCIM_MOST_HYPOTHESES : kinds + !quick;
    const bool robust = smcim_has_robust_decoder(decoder->work) && !decoder->exact;
    if (decoder->index == 0 && burst->hypothesis + 1 < burst->hypothesis_count &&
        burst->hypothesis + 1 < most) {
        smcim_use_hypothesis(self, burst, burst->hypothesis + 1);
    } else if (burst->state == SMCIM_PLAIN_TRY && robust) {
        burst->state = SMCIM_ROBUST_TRY;
        if (decoder->index == 0) {
            smcim_use_hypothesis(self, burst, 0);
        }
        smcim_burst_update(burst);
    } else if (quick) {
        burst->tried_quickly = true;
        if (decoder->index == 0) {
            smcim_use_hypothesis(self, burst, 0);
        }
    } else if (robust && decoder->index == 0 && self->config->fast_fading && !burst->crowded) {
        burst->state = SMCIM_HEADERLESS;
        burst->duration = (smcim_burst_duration){0};
        smcim_use_hypothesis(self, burst, 0);
    } else {
        give_up(self, burst);
    }
}

void smcim_follow_headerless(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    if (burst->ready > burst->first + receiver->front_end.depth || !smcim_may_work(receiver)) {
        burst->hit_a_bound = true;
        give_up(receiver, burst);
        return;
    }
    const bool ended = smcim_measure_duration(decoder, &burst->duration);
    smcim_charge_window(receiver, &decoder->work->window);
    /* A fade may have hidden the preamble's end too, and so which hypothesis is right. */
    bool decoded = false;
    for (int i = 0; ended && !decoded && i < burst->hypothesis_count && i < HEADERLESS_HYPOTHESES &&
                    smcim_may_work(receiver);
         i++) {
        smcim_use_hypothesis(receiver, burst, i);
        decoded = smcim_decode_without_header(decoder, &burst->duration);
        smcim_charge_window(receiver, &decoder->work->window);
    }
    if (decoded) {
        on_success(receiver, burst);
    } else if (ended) {
        burst->hit_a_bound |= !smcim_may_work(receiver);
        smcim_use_hypothesis(receiver, burst, 0);
        give_up(receiver, burst);
    } else {
        smcim_burst_update(burst);
    }
}

void smcim_try_burst(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    smcim_cancel_overlapping(receiver, burst);
    const bool changed = burst->changed;
    const bool quick = burst->state == SMCIM_ROBUST_TRY && receiver->config->cancellation &&
                       !burst->tried_quickly && smcim_overlap_may_decode(&receiver->pool, burst);
    /* Most of what is found in a residue is that, and near its packet's start nearly all. */
    const bool suspect =
        burst->uncovered && smcim_overlapping_snr_db(&receiver->deliveries, burst) > RESIDUE_SNR_DB;
    bool decoded = false;
    burst->changed = false;
    if (burst->state == SMCIM_PLAIN_TRY) {
        const bool doubtful = decoder->index == 0 && !burst->hypotheses[burst->hypothesis].certain;
        decoded = smcim_decode_plainly(decoder, smcim_has_robust_decoder(decoder->work) &&
                                                    (burst->crowded || doubtful));
    } else if (suspect && smcim_is_shadowed(&receiver->deliveries, burst)) {
        smcim_drop_burst(receiver, burst);
        return;
    } else if (!smcim_may_work(receiver)) {
        burst->hit_a_bound = true;
    } else if (changed && smcim_reacquire(receiver, burst)) {
        return;
    } else {
        decoded = smcim_decode_robustly(decoder, quick || suspect ? SMCIM_QUICK
                                                 : burst->crowded ? SMCIM_CROWDED
                                                                  : SMCIM_ALONE);
        smcim_charge_window(receiver, &decoder->work->window);
    }
    if (decoded) {
        on_success(receiver, burst);
    } else {
        on_failure(receiver, burst, quick);
    }
}
