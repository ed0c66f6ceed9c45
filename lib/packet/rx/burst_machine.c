/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst's state machine. TRANSITIONS lists every change of state, and smcim_step_burst says what
 * each state does. The usual way is DECODING, DECODED, DELIVERED. A segment that fails stays in
 * DECODING while it goes down the table in demod/attempts.c, whose last rows recover a lost header.
 */
#include "packet/rx/burst_machine.h"

#include "packet/demod/disturbance.h"
#include "packet/demod/robust_decoder.h"
#include "packet/rx/late_antennas.h"
#include "packet/rx/report.h"
#include "packet/rx/search.h"
#include "packet/sic/canceller.h"
#include "packet/tx/burst.h"

#include <math.h>

enum {
    FIRST_PAYLOAD_SEGMENT = 1,
    MISSING_CHIRPS = 9, /* at the end of a stream, that the FEC may still fill in */
    REST_CHIRPS = 4,    /* before a retry, as one subtraction often leads to the next */
    /* In samplings of a window, as for an attempt. */
    FIT_COST = 2,
    SUBTRACTION_COST = 3,
};

/* What subtraction leaves of a packet this strong is well above the noise. */
static const float RESIDUE_SNR_DB = 28;

typedef enum {
    ACQUIRED,
    QUICK_ATTEMPT_FAILED,
    NEIGHBOURS_TRIED,
    ATTEMPTS_EXHAUSTED,
    NEIGHBOUR_SUBTRACTED,
    PAYLOAD_HELD,
    MORE_SEGMENTS,
    PACKET_WHOLE,
    IN_THE_WAY,
    RETIRED,
} event;

#define IN(state) (1U << SMCIM_##state)

/* An event that finds a burst in any other state passes it by. */
static const struct {
    unsigned from;
    smcim_burst_state to;
} TRANSITIONS[] = {
    /* clang-format off */
    [ACQUIRED]             = {IN(FREE) | IN(UNCOVERED),                  SMCIM_DECODING},
    [QUICK_ATTEMPT_FAILED] = {IN(DECODING),                              SMCIM_YIELDING},
    [NEIGHBOURS_TRIED]     = {IN(YIELDING),                              SMCIM_DECODING},
    [ATTEMPTS_EXHAUSTED]   = {IN(DECODING) | IN(UNCOVERED),              SMCIM_STALLED},
    [NEIGHBOUR_SUBTRACTED] = {IN(DECODING) | IN(YIELDING) | IN(STALLED), SMCIM_UNCOVERED},
    [PAYLOAD_HELD]         = {IN(DECODING),                              SMCIM_DECODED},
    [MORE_SEGMENTS]        = {IN(DECODED) | IN(SUBTRACTING),             SMCIM_DECODING},
    [PACKET_WHOLE]         = {IN(DECODED),                               SMCIM_DELIVERED},
    [IN_THE_WAY]           = {IN(DECODED) | IN(DELIVERED),               SMCIM_SUBTRACTING},
    [RETIRED]              = {~IN(FREE),                                 SMCIM_FREE},
    /* clang-format on */
};

static void signal_event(smcim_rx_burst *burst, event what)
{
    if (TRANSITIONS[what].from >> burst->state & 1) {
        burst->state = TRANSITIONS[what].to;
    }
    smcim_burst_update(burst);
}

static smcim_likeness look_up(const smcim_receiver *self, const smcim_rx_burst *burst)
{
    return smcim_ledger_look_up(&self->ledger, burst->sighting, burst->sighting);
}

static void count_fate(smcim_receiver *self, smcim_rx_burst *burst, uint64_t *counter)
{
    self->counters.detected += burst->tally == SMCIM_UNCOUNTED;
    *counter += burst->tally != SMCIM_COUNTED_FATE;
    burst->tally = SMCIM_COUNTED_FATE;
}

/* A burst that was not counted when it began is counted if its header held, unless it may be the
 * echo or the residue of a packet. */
static void retire(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_receiver_counters *counters = &self->counters;
    const bool has_header = smcim_has_header(&burst->decoder);
    if (burst->tally == SMCIM_COUNTED_DETECTED ||
        (burst->tally == SMCIM_UNCOUNTED && has_header && !look_up(self, burst).near_start)) {
        counters->turned_away += burst->cut_short;
        count_fate(self, burst,
                   has_header && !burst->decoder.foreign ? &counters->bad_crcs
                                                         : &counters->bad_headers);
    }
    signal_event(burst, RETIRED);
    smcim_burst_pool_release(&self->pool, burst);
}

static void take_hypotheses(smcim_rx_burst *burst, const smcim_hypothesis *hypotheses, int count)
{
    for (int i = 0; i < count; i++) {
        burst->decoder.hypotheses[i] = hypotheses[i];
    }
    burst->decoder.hypothesis_count = count;
    smcim_use_hypothesis(&burst->decoder, 0);
    smcim_restart_attempts(&burst->decoder, SMCIM_PLAIN);
}

smcim_rx_burst *smcim_begin_burst(smcim_receiver *receiver, int search,
                                  const smcim_waiting_candidate *candidate,
                                  const smcim_hypothesis *hypotheses, int count)
{
    smcim_burst_pool *pool = &receiver->pool;
    smcim_rx_burst *victim =
        pool->count == pool->capacity ? smcim_burst_pool_victim(pool, hypotheses->certain) : NULL;
    if (victim) {
        victim->cut_short = true;
        retire(receiver, victim);
    }
    smcim_rx_burst *burst = smcim_burst_pool_take(pool);
    if (!burst) {
        receiver->counters.turned_away += hypotheses->certain;
        return NULL;
    }
    burst->candidate = candidate->candidate;
    burst->not_before = 0;
    burst->crowded = burst->uncovered = candidate->uncovered;
    burst->cut_short = false;
    *burst->sighting = (smcim_sighting){.search = search,
                                        .symbol = receiver->searches[search].detector.symbol,
                                        .peak = burst->candidate.position};
    burst->decoder.search = receiver->workspace->searches[search];
    burst->decoder.history = &receiver->front_end.history;
    burst->decoder.exact = NULL;
    take_hypotheses(burst, hypotheses, count);
    signal_event(burst, ACQUIRED);
    /* Inside another burst even a certain preamble may be that one's echo, data or residue. */
    bool detected =
        hypotheses->certain && !burst->uncovered && isinf(look_up(receiver, burst).overlap_db);
    for (int i = 0; i < pool->count; i++) {
        detected = detected && !smcim_overlap(burst->sighting, pool->bursts[i]->sighting);
    }
    burst->tally = detected ? SMCIM_COUNTED_DETECTED : SMCIM_UNCOUNTED;
    receiver->counters.detected += detected;
    return burst;
}

static void give_up(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_restart_attempts(&burst->decoder, SMCIM_ATTEMPTS);
    signal_event(burst, ATTEMPTS_EXHAUSTED);
    if (!self->config->cancellation || !smcim_has_robust_decoder(burst->decoder.work)) {
        retire(self, burst);
    }
}

/* Whether an attempt of this cost may be made now. If it never can, the burst is given up, and may
 * then be back in the pool. */
static bool may_attempt(smcim_receiver *self, smcim_rx_burst *burst, double cost)
{
    const smcim_verdict verdict = smcim_ask_budget(self, cost);
    if (verdict == SMCIM_SHED) {
        self->counters.shed++;
        burst->cut_short = true;
        give_up(self, burst);
    }
    return verdict == SMCIM_GO;
}

/* Notes which bursts overlap this one. Returns whether one of them must be subtracted first. */
static bool meet_neighbours(smcim_receiver *self, smcim_rx_burst *burst)
{
    bool covered = false;
    for (int i = 0; i < self->pool.count; i++) {
        smcim_rx_burst *other = self->pool.bursts[i];
        if (smcim_overlap(burst->sighting, other->sighting)) {
            burst->crowded = other->crowded = true;
        }
        if (other->state == SMCIM_DELIVERED && smcim_burst_harms(other, burst)) {
            signal_event(other, IN_THE_WAY);
            covered = true;
        }
    }
    return covered;
}

static void after_success(smcim_receiver *self, smcim_rx_burst *burst)
{
    burst->cut_short = false;
    if (burst->decoder.foreign && !self->config->cancellation) {
        retire(self, burst);
    } else if (burst->decoder.index > FIRST_PAYLOAD_SEGMENT) {
        signal_event(burst, PAYLOAD_HELD);
    }
}

static void attempt(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    if (meet_neighbours(self, burst)) {
        return;
    }
    const smcim_likeness likeness =
        burst->uncovered ? look_up(self, burst) : (smcim_likeness){.overlap_db = -INFINITY};
    const smcim_neighbours neighbours = {.crowded = burst->crowded,
                                         .may_clear = self->config->cancellation &&
                                                      smcim_neighbour_may_clear(&self->pool, burst),
                                         .in_residue = likeness.overlap_db > RESIDUE_SNR_DB};
    /* Most of what is found in a residue is that, and near its packet's start nearly all. */
    const bool is_residue = neighbours.in_residue && likeness.near_start &&
                            !smcim_has_header(decoder) && decoder->progress.row != SMCIM_PLAIN;
    const bool cut_off =
        self->mode == SMCIM_FLUSHING &&
        smcim_segment_end(decoder) > self->front_end.end + MISSING_CHIRPS * burst->sighting->symbol;
    if (is_residue || cut_off) {
        retire(self, burst);
        return;
    }
    if (!smcim_find_attempt(decoder, neighbours)) {
        give_up(self, burst);
        return;
    }
    smcim_burst_update(burst);
    if (decoder->progress.row == SMCIM_MEASURE_DURATION && burst->reads_to > self->job.deadline) {
        burst->cut_short = true;
        give_up(self, burst);
        return;
    }
    const bool early = self->mode != SMCIM_FLUSHING && burst->reads_to > decoder->history->horizon;
    if (early || !may_attempt(self, burst, smcim_attempt_cost(decoder))) {
        return;
    }
    const int row = decoder->progress.row;
    decoder->allowance = self->mode == SMCIM_FLUSHING
                             ? fmax(self->account.credit[SMCIM_ALL_WORK], self->account.largest_job)
                             : self->account.credit[SMCIM_ALL_WORK];
    const smcim_outcome outcome = smcim_make_attempt(decoder, neighbours);
    smcim_burst_update(burst);
    if (outcome == SMCIM_CHECK_HELD) {
        after_success(self, burst);
    } else if (row == SMCIM_PLAIN && smcim_work_done() > decoder->allowance) {
        self->counters.shed++;
        burst->cut_short = true;
    } else if (row == SMCIM_QUICK_TURBO && decoder->progress.row > row) {
        signal_event(burst, QUICK_ATTEMPT_FAILED);
    }
}

/* A header can pass under a timing and a CFO that are both a little off, as chirps confuse the two.
 * So a burst that has one starts again too, if its preamble has only now become certain. */
static void reacquire(smcim_receiver *self, smcim_rx_burst *burst)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    const int search = burst->sighting->search;
    if (!smcim_has_header(decoder) ||
        (decoder->index == 1 && !decoder->hypotheses[decoder->hypothesis].certain)) {
        if (!may_attempt(self, burst, smcim_acquisition_cost(self, search))) {
            return;
        }
        smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES];
        const int count =
            smcim_acquire_candidate(self, search, &burst->candidate, burst->sighting, hypotheses);
        if (count > 0 && (!smcim_has_header(decoder) || hypotheses->certain)) {
            take_hypotheses(burst, hypotheses, count);
        }
    }
    signal_event(burst, ACQUIRED);
}

/* Whether a burst is so long that, by its end, what lies under its start has left the history. */
static bool is_subtracted_in_parts(const smcim_receiver *self, const smcim_rx_burst *burst)
{
    return burst->sighting->end - burst->sighting->begin > self->front_end.depth / 2;
}

/* Whether something is known to lie beneath it, or its decoder saw signs of that. */
static bool is_worth_subtracting(const smcim_receiver *self, const smcim_rx_burst *burst)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    bool worth =
        decoder->cancelled > 0 || (decoder->snr > SMCIM_HIDING_SNR &&
                                   (burst->crowded || decoder->disturbed || decoder->robust));
    for (int i = 0; i < self->pool.count; i++) {
        worth = worth || smcim_burst_harms(burst, self->pool.bursts[i]);
    }
    return worth && self->config->cancellation &&
           (smcim_is_complete(decoder) || is_subtracted_in_parts(self, burst));
}

/* Returns false for a copy of a packet that has come before. */
static bool deliver(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    const smcim_measurements *measured = &self->workspace->report.measured;
    decoder->snr = (float)pow(10, fmin(measured->snr_db, 100) / 10);
    smcim_sighting whole = *burst->sighting;
    whole.link = decoder->work->base.link;
    whole.snr_db = (float)measured->snr_db;
    whole.crc = smcim_crc32((const uint8_t *)&decoder->message,
                            offsetof(smcim_message, payload) + decoder->header.length);
    const bool copy = smcim_ledger_look_up(&self->ledger, &whole, NULL).same_packet;
    smcim_ledger_add(&self->ledger, &whole);
    if (copy ? burst->tally == SMCIM_COUNTED_DETECTED : decoder->foreign) {
        count_fate(self, burst, &self->counters.bad_headers);
    } else if (!copy) {
        count_fate(self, burst, &self->counters.delivered);
        const double chips =
            SMCIM_BURST_LEAD + (double)smcim_packet_chips(whole.link, decoder->header);
        const smcim_packet packet = {.payload = decoder->message.payload,
                                     .length = decoder->header.length,
                                     .fec = smcim_rate_names[decoder->header.rate],
                                     .measured = measured,
                                     .link = whole.link,
                                     .duration = chips / self->config->bandwidth};
        self->handler(&packet, self->context);
    }
    return !copy;
}

/* The first payload segment is measured too, while the preamble is there to show late antennas. */
static void report(smcim_receiver *self, smcim_rx_burst *burst)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    const int index = decoder->index - 1;
    const bool whole = smcim_is_complete(decoder);
    if (whole || (index == FIRST_PAYLOAD_SEGMENT && !decoder->foreign)) {
        /* While better work waits for the budget, a packet is measured roughly where it can be. */
        const bool rough = !decoder->robust && self->account.was_refused <= SMCIM_SPECULATION;
        const bool fit = smcim_report_needs_fit(decoder) && !rough;
        const double cost = smcim_segment_cost(decoder, index, fit ? FIT_COST : 0, 0) +
                            smcim_late_antenna_cost(self, burst);
        /* A packet that can wait no longer is measured all the same, on debt. */
        if (cost > 0 && smcim_ask_budget(self, cost) == SMCIM_WAIT) {
            return;
        }
        self->counters.shed += smcim_report_needs_fit(decoder) && rough;
        self->fitted = fit ? burst : NULL;
        smcim_measure_packet(self, burst, fit);
    }
    if (whole && (!deliver(self, burst) || !self->config->cancellation)) {
        retire(self, burst);
    } else {
        signal_event(burst, is_worth_subtracting(self, burst) ? IN_THE_WAY
                            : whole                           ? PACKET_WHOLE
                                                              : MORE_SEGMENTS);
    }
}

/* Gives another try to all that the burst hid, from `begin` to where it is now subtracted. */
static void uncover(smcim_receiver *self, const smcim_rx_burst *burst, int64_t begin)
{
    for (int i = 0; i < self->pool.count; i++) {
        smcim_rx_burst *other = self->pool.bursts[i];
        if (smcim_burst_harms(burst, other) && begin < other->reads_to &&
            burst->subtracted_to > other->reads_from &&
            other->decoder.progress.row != SMCIM_PLAIN) {
            if (other->decoder.progress.row > SMCIM_QUICK_TURBO) {
                other->not_before =
                    self->front_end.history.horizon + REST_CHIRPS * other->sighting->symbol;
            }
            other->uncovered = true;
            smcim_restart_attempts(&other->decoder, SMCIM_QUICK_TURBO);
            signal_event(other, NEIGHBOUR_SUBTRACTED);
        }
    }
    smcim_request_rescans(self, burst, begin);
}

/* One segment at a time. */
static void subtract(smcim_receiver *self, smcim_rx_burst *burst, bool fitted)
{
    smcim_burst_decoder *decoder = &burst->decoder;
    const smcim_verdict verdict = smcim_ask_budget(
        self, smcim_segment_cost(decoder, decoder->cancelled, SUBTRACTION_COST, 0));
    if (verdict == SMCIM_WAIT) {
        return;
    }
    const int64_t begin = burst->subtracted_to;
    self->counters.shed += verdict == SMCIM_SHED;
    self->counters.cancelled += verdict == SMCIM_GO && decoder->cancelled == 0;
    const bool done =
        verdict == SMCIM_GO && smcim_cancel(decoder, &self->front_end.history,
                                            fitted && decoder->cancelled + 1 == decoder->index);
    smcim_burst_update(burst);
    /* A long one's early parts were passed over in their time, as nothing showed under them. */
    if (!done && !burst->cut_short &&
        (verdict == SMCIM_SHED || !is_subtracted_in_parts(self, burst))) {
        self->counters.turned_away++;
        burst->cut_short = true;
    }
    if (done && burst->subtracted_to > begin) {
        uncover(self, burst, begin);
    } else if (fitted) {
        self->fitted = burst;
    }
    if (verdict == SMCIM_GO && decoder->cancelled < decoder->index) {
        return;
    }
    if (smcim_is_complete(decoder)) {
        retire(self, burst);
    } else {
        signal_event(burst, MORE_SEGMENTS);
    }
}

void smcim_step_burst(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    const bool fitted = receiver->fitted == burst;
    receiver->fitted = NULL;
    switch (burst->state) {
    case SMCIM_DECODING:
        attempt(receiver, burst);
        break;
    case SMCIM_YIELDING:
        signal_event(burst, NEIGHBOURS_TRIED);
        break;
    case SMCIM_UNCOVERED:
        reacquire(receiver, burst);
        break;
    case SMCIM_DECODED:
        report(receiver, burst);
        break;
    case SMCIM_SUBTRACTING:
        subtract(receiver, burst, fitted);
        break;
    default: /* stalled or delivered, and nothing came of waiting */
        burst->cut_short |= smcim_burst_is_blocked(&receiver->pool, burst);
        retire(receiver, burst);
    }
}
