/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the history to bursts in the pool: the running search, and second looks where a packet has
 * been subtracted. */
#include "packet/demod/disturbance.h"
#include "packet/demod/robust_decoder.h"
#include "packet/rx/receiver_state.h"

#include <math.h>
#include <stdlib.h>

/* A second look waits this many chirps, so that one serves for several packets; or less, if its
 * samples would leave the history. */
enum { RESCAN_DELAY = 32 };

/* The noise floor may rise by this factor in each step of the detector: 3 dB a second at SF 7. */
static const float FLOOR_RISE = 1.002F;
static const float FLOOR_SMOOTHING = 0.3F;

/* Whether a candidate is a burst that is already in the pool, perhaps some whole symbols off. */
static bool is_known(const smcim_receiver *self, int search, int64_t position)
{
    const int symbol = self->searches[search].detector.symbol;
    for (int i = 0; i < self->pool.count; i++) {
        const smcim_rx_burst *burst = self->pool.bursts[i];
        const int64_t apart = llabs(burst->candidate.position - position) + SMCIM_SAME_PEAK;
        if (burst->search == search && apart < (SMCIM_SLIP + 1) * symbol &&
            apart % symbol <= 2 * SMCIM_SAME_PEAK) {
            return true;
        }
    }
    return smcim_was_delivered(&self->deliveries, search, position);
}

static bool coincide(const smcim_offsets *a, const smcim_offsets *b, int symbol)
{
    return fabs(a->start - b->start) < SMCIM_SAME_PEAK && fabs(a->cfo - b->cfo) * symbol < 1;
}

/* Other candidates, and what subtraction leaves of a packet, can lead to a preamble that is taken.
 */
static bool is_taken(const smcim_receiver *self, int search, const smcim_rx_burst *own,
                     const smcim_offsets *offsets)
{
    const int symbol = self->searches[search].detector.symbol;
    for (int i = 0; i < self->pool.count; i++) {
        const smcim_rx_burst *burst = self->pool.bursts[i];
        if (burst != own && burst->search == search &&
            (burst->decoder.index > 0 || burst->hypotheses->certain) &&
            coincide(&burst->hypotheses[burst->hypothesis].offsets, offsets, symbol)) {
            return true;
        }
    }
    return smcim_was_delivered_at(&self->deliveries, search, offsets->start, offsets->cfo * symbol);
}

/* Without the robust decoder, a preamble that is not certain cannot lead to a packet. */
static int acquire(smcim_receiver *self, int search, const smcim_candidate *candidate,
                   const smcim_rx_burst *own, smcim_hypothesis *hypotheses)
{
    smcim_search_workspace *work = self->workspace->searches[search];
    const int count = smcim_acquire(&work->acquisition, &self->front_end.history, candidate,
                                    work->preambles, work->count, 0, hypotheses);
    const bool usable =
        count > 0 && !is_taken(self, search, own, &hypotheses->offsets) &&
        (hypotheses->certain || smcim_has_robust_decoder(work->links[hypotheses->kind]));
    return usable ? count : 0;
}

static void take_hypotheses(smcim_receiver *self, smcim_rx_burst *burst,
                            const smcim_hypothesis *hypotheses, int count)
{
    for (int i = 0; i < count; i++) {
        burst->hypotheses[i] = hypotheses[i];
    }
    burst->hypothesis_count = count;
    burst->state = SMCIM_PLAIN_TRY;
    smcim_use_hypothesis(self, burst, 0);
}

/* A header can pass under a timing and a CFO that are both a little off, as chirps confuse the two.
 * So a burst that has one starts again too, if its preamble has only now become certain. */
bool smcim_reacquire(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    const int index = burst->decoder.index;
    if (index > 1 || (index == 1 && burst->hypotheses[burst->hypothesis].certain)) {
        return false;
    }
    smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES];
    const int count = acquire(receiver, burst->search, &burst->candidate, burst, hypotheses);
    smcim_charge(receiver, SMCIM_SYNC_SYMBOLS, burst->decoder.work->base.preamble.length);
    if (count == 0 || (index == 1 && !hypotheses->certain)) {
        return false;
    }
    take_hypotheses(receiver, burst, hypotheses, count);
    return true;
}

smcim_rx_burst *smcim_begin_burst(smcim_receiver *receiver, int search,
                                  const smcim_candidate *candidate,
                                  const smcim_hypothesis *hypotheses, int count)
{
    smcim_burst_pool *pool = &receiver->pool;
    smcim_rx_burst *victim =
        pool->count == pool->capacity ? smcim_burst_pool_victim(pool, hypotheses->certain) : NULL;
    if (victim) {
        victim->hit_a_bound = true;
        smcim_drop_burst(receiver, victim);
    }
    smcim_rx_burst *burst = smcim_burst_pool_take(pool);
    if (!burst) {
        receiver->counters.turned_away += hypotheses->certain;
        return NULL;
    }
    burst->search = search;
    burst->candidate = *candidate;
    burst->not_before = 0;
    burst->crowded = burst->tried_quickly = burst->changed = burst->uncovered =
        burst->fate_counted = burst->hit_a_bound = false;
    take_hypotheses(receiver, burst, hypotheses, count);
    /* Inside another burst even a certain preamble may be that one's echo, data or residue. */
    burst->detected =
        hypotheses->certain && isinf(smcim_overlapping_snr_db(&receiver->deliveries, burst));
    for (int i = 0; i < pool->count; i++) {
        burst->detected = burst->detected && !smcim_bursts_overlap(burst, pool->bursts[i]);
    }
    return burst;
}

/* Whether a position is inside a burst that has the air to itself so far. A strong one looks like
 * an interferer, but rejecting it is wasted: if anything lies beneath, it will be subtracted. */
static bool is_inside_lone_burst(const smcim_receiver *self, int search, int64_t position)
{
    for (int i = 0; i < self->pool.count; i++) {
        const smcim_rx_burst *burst = self->pool.bursts[i];
        if (burst->search == search &&
            (burst->state == SMCIM_PLAIN_TRY || burst->state == SMCIM_DECODED) &&
            position > burst->begin && burst->decoder.index > 0 &&
            burst->decoder.snr > SMCIM_HIDING_SNR && !burst->decoder.disturbed && !burst->crowded &&
            position < burst->end) {
            return self->config->cancellation;
        }
    }
    return false;
}

/* Whether a candidate is likelier a known burst's data, or noise, than a packet worth trying. */
static bool is_likely_data(const smcim_receiver *self, int search, const smcim_candidate *candidate)
{
    const smcim_preamble_detector *detector = &self->searches[search].detector;
    const int64_t middle = candidate->position + SMCIM_MIDDLE_SYMBOLS / 2 * detector->symbol;
    for (int i = 0; smcim_is_faint(candidate, detector->nr) && i < self->pool.count; i++) {
        const smcim_rx_burst *burst = self->pool.bursts[i];
        if (burst->search == search && burst->decoder.index > 0 && burst->begin < middle &&
            middle < burst->end) {
            return true;
        }
    }
    return smcim_could_be_data(candidate, detector->nr) &&
           is_inside_lone_burst(self, search, middle);
}

static void step_detector(smcim_receiver *self, int search, smcim_preamble_detector *detector,
                          bool reject)
{
    const smcim_search_state *state = &self->searches[search];
    const bool again = detector != &state->detector;
    smcim_candidate candidates[SMCIM_MOST_CANDIDATES];
    smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES];
    const int count =
        smcim_detect_preambles(&self->workspace->searches[search]->acquisition, detector,
                               &self->front_end.history, reject, candidates);
    for (const smcim_candidate *candidate = candidates; candidate < candidates + count;
         candidate++) {
        /* A second look that begins inside a preamble sees only a part of it. */
        if ((again && candidate->position < detector->start + SMCIM_SLIP * detector->symbol) ||
            is_known(self, search, candidate->position) ||
            (!again && is_likely_data(self, search, candidate))) {
            continue;
        }
        const int found = acquire(self, search, candidate, NULL, hypotheses);
        smcim_rx_burst *burst =
            found > 0 ? smcim_begin_burst(self, search, candidate, hypotheses, found) : NULL;
        if (burst) {
            burst->crowded = burst->uncovered = again;
            burst->detected = burst->detected && !again;
            self->counters.detected += burst->detected;
        }
        smcim_charge(self, again ? SMCIM_SYNC_SYMBOLS : 0,
                     detector->symbol / SMCIM_SAMPLES_PER_CHIP);
    }
}

void smcim_scan(smcim_receiver *receiver, int search)
{
    smcim_preamble_detector *detector = &receiver->searches[search].detector;
    const int64_t end =
        smcim_preamble_detector_next(detector) + (SMCIM_HOP_SYMBOLS + 1) * detector->symbol;
    const bool reject = !is_inside_lone_burst(receiver, search, end);
    step_detector(receiver, search, detector, reject);
    const float power = receiver->workspace->searches[search]->acquisition.rejection.power;
    if (search == 0 && reject && power > 0) {
        float *floor = &receiver->noise_floor;
        *floor = isinf(*floor)    ? power
                 : power < *floor ? *floor + FLOOR_SMOOTHING * (power - *floor)
                                  : FLOOR_RISE * *floor;
    }
}

void smcim_request_rescans(smcim_receiver *receiver, int64_t begin, int64_t end, float snr)
{
    for (int i = 0; i < receiver->workspace->search_count; i++) {
        smcim_search_state *search = &receiver->searches[i];
        const int64_t symbol = search->detector.symbol;
        const int64_t middle = SMCIM_MIDDLE_SYMBOLS * symbol;
        const int64_t passed = smcim_preamble_detector_next(&search->detector) + symbol;
        const int64_t from = begin - middle;
        const int64_t to = end < passed ? end : passed;
        /* A short packet covers only a part of a long preamble. */
        if (to <= begin || snr * fminf(1, (float)(to - begin) / (float)middle) < SMCIM_HIDING_SNR) {
            continue;
        }
        const bool first = search->rescan_due == INT64_MAX;
        search->rescan_from = first || from < search->rescan_from ? from : search->rescan_from;
        search->rescan_to = first || to > search->rescan_to ? to : search->rescan_to;
        const int64_t now = receiver->front_end.history.horizon;
        const int64_t wanted = first ? now + RESCAN_DELAY * symbol : search->rescan_due;
        const int64_t latest = from - SMCIM_EDGE_SEARCH_PAST * symbol + receiver->front_end.depth;
        search->rescan_due = wanted < latest ? wanted : latest > now ? latest : now;
    }
}

void smcim_rescan(smcim_receiver *receiver, int search)
{
    smcim_search_state *state = &receiver->searches[search];
    smcim_search_workspace *work = receiver->workspace->searches[search];
    smcim_preamble_detector *detector = &work->rescanner;
    const smcim_history *history = &receiver->front_end.history;
    const int64_t symbol = detector->symbol;
    const int64_t from =
        state->rescan_from > history->oldest ? state->rescan_from : history->oldest;
    const int64_t end = state->rescan_to + SMCIM_SOONEST_REPORT * symbol;
    state->rescan_due = INT64_MAX;
    smcim_preamble_detector_restart(detector, from - SMCIM_SLIP * symbol);
    while (smcim_preamble_detector_next(detector) < end) {
        if (!smcim_may_work(receiver)) {
            receiver->counters.turned_away++;
            return;
        }
        if (smcim_detection_due(&work->acquisition, detector) > history->horizon) {
            state->rescan_from =
                smcim_preamble_detector_next(detector) - SMCIM_SOONEST_REPORT * symbol;
            state->rescan_due = end + (SMCIM_HOP_SYMBOLS + 3) * symbol;
            return;
        }
        step_detector(receiver, search, detector, true);
        smcim_charge(receiver, 1, (int)symbol / SMCIM_SAMPLES_PER_CHIP);
    }
}
