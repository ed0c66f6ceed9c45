/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/search.h"

#include "packet/demod/disturbance.h"
#include "packet/demod/robust_decoder.h"

#include <math.h>

enum {
    /* A second look waits this many chirps, so that one serves for several packets; or less, if its
     * samples would leave the history. */
    RESCAN_DELAY = 32,
    /* To go on after a pause it must step back by SMCIM_LATEST_REPORT chirps, so it takes more. */
    RESCAN_STEPS = 3 * SMCIM_LATEST_REPORT / SMCIM_HOP_SYMBOLS,
    ACQUISITION_STEPS = 24, /* of the detector, that cost as much as a hard acquisition */
};

static double step_cost(const smcim_receiver *self, int search)
{
    const smcim_preamble_detector *detector = &self->searches[search].detector;
    return smcim_cost_of(SMCIM_WORK_MATCHED,
                         (SMCIM_HOP_SYMBOLS + 1) * detector->nr * detector->symbol);
}

double smcim_acquisition_cost(const smcim_receiver *receiver, int search)
{
    return ACQUISITION_STEPS * step_cost(receiver, search);
}

int smcim_acquire_candidate(smcim_receiver *receiver, int search, const smcim_candidate *candidate,
                            const smcim_sighting *own, smcim_hypothesis *hypotheses)
{
    smcim_search_workspace *work = receiver->workspace->searches[search];
    const int count = smcim_acquire(&work->acquisition, &receiver->front_end.history, candidate,
                                    work->preambles, work->count, 0, hypotheses);
    /* Without the robust decoder, a preamble that is not certain cannot lead to a packet. */
    if (count == 0 ||
        !(hypotheses->certain || smcim_has_robust_decoder(work->links[hypotheses->kind]))) {
        return 0;
    }
    const smcim_sighting found = {.search = search,
                                  .begin = (int64_t)hypotheses->offsets.start,
                                  .cfo = hypotheses->offsets.cfo * work->acquisition.symbol};
    return smcim_ledger_look_up(&receiver->ledger, &found, own).same_preamble ? 0 : count;
}

/* A burst that covers this position, has its header, and has the same chirps; or NULL. */
static const smcim_rx_burst *burst_at(const smcim_receiver *self, int search, int64_t position)
{
    for (int i = 0; i < self->pool.count; i++) {
        const smcim_rx_burst *burst = self->pool.bursts[i];
        if (burst->sighting->search == search && smcim_has_header(&burst->decoder) &&
            burst->sighting->begin < position && position < burst->sighting->end) {
            return burst;
        }
    }
    return NULL;
}

/* Whether a burst is strong and has the air to itself so far. It looks like an interferer, but
 * rejecting it is wasted: if anything lies beneath, it will be subtracted. */
static bool is_strong_and_alone(const smcim_receiver *self, const smcim_rx_burst *burst)
{
    return burst && self->config->cancellation && burst->decoder.progress.row == SMCIM_PLAIN &&
           burst->decoder.snr > SMCIM_HIDING_SNR && !burst->decoder.disturbed && !burst->crowded;
}

/* Whether a candidate is likelier a known burst's data than a packet worth trying. */
static bool is_likely_data(const smcim_receiver *self, int search, const smcim_candidate *candidate)
{
    const smcim_preamble_detector *detector = &self->searches[search].detector;
    const smcim_rx_burst *burst =
        burst_at(self, search, candidate->position + SMCIM_MIDDLE_SYMBOLS / 2 * detector->symbol);
    return smcim_could_be_data(candidate, detector->nr) && is_strong_and_alone(self, burst);
}

static void step_detector(smcim_receiver *self, int search, smcim_preamble_detector *detector,
                          bool reject)
{
    smcim_search_state *state = &self->searches[search];
    const bool again = detector != &state->detector;
    smcim_candidate candidates[SMCIM_MOST_CANDIDATES];
    const int count =
        smcim_detect_preambles(&self->workspace->searches[search]->acquisition, detector,
                               &self->front_end.history, reject, candidates);
    for (const smcim_candidate *candidate = candidates; candidate < candidates + count;
         candidate++) {
        const smcim_sighting peak = {.search = search, .peak = candidate->position};
        /* A second look that begins inside a preamble sees only a part of it. */
        if ((again ? candidate->position < detector->start + SMCIM_SLIP * detector->symbol
                   : is_likely_data(self, search, candidate)) ||
            smcim_ledger_look_up(&self->ledger, &peak, NULL).same_peak) {
            continue;
        }
        if (state->found - state->taken == SMCIM_WAITING_CANDIDATES) {
            state->taken++;
            self->counters.shed++;
        }
        state->waiting[state->found++ % SMCIM_WAITING_CANDIDATES] =
            (smcim_waiting_candidate){*candidate, again};
    }
}

void smcim_scan(smcim_receiver *receiver, int search)
{
    smcim_preamble_detector *detector = &receiver->searches[search].detector;
    const int64_t end =
        smcim_preamble_detector_next(detector) + (SMCIM_HOP_SYMBOLS + 1) * detector->symbol;
    /* The shortest chirps' search tests all of the stream finely, so the others need not. */
    const bool finest = search == receiver->workspace->finest_search;
    const bool wanted = (finest || smcim_preamble_detector_next(detector) < receiver->quiet_from) &&
                        !is_strong_and_alone(receiver, burst_at(receiver, search, end));
    const bool allowed = receiver->account.credit[SMCIM_REJECTION_QUOTA] > 0;
    receiver->counters.shed += wanted && !allowed;
    step_detector(receiver, search, detector, wanted && allowed);
    if (finest && !receiver->workspace->searches[search]->acquisition.saw_only_noise) {
        receiver->quiet_from = end;
    }
    /* The filter itself is a part of listening. */
    smcim_count_work(SMCIM_WORK_MATCHED,
                     -(SMCIM_HOP_SYMBOLS + 1) * detector->nr * detector->symbol);
    receiver->account.credit[SMCIM_REJECTION_QUOTA] -= smcim_work_done();
}

void smcim_request_rescans(smcim_receiver *receiver, const smcim_rx_burst *burst, int64_t begin)
{
    const int64_t end = burst->subtracted_to;
    const float snr = burst->decoder.snr;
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
        search->rescan_is_own = (search->rescan_is_own && !first) || i == burst->sighting->search;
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
    const smcim_verdict verdict =
        smcim_ask_budget(receiver, RESCAN_STEPS * step_cost(receiver, search));
    if (verdict == SMCIM_WAIT) {
        return;
    }
    state->rescan_due = INT64_MAX;
    if (verdict == SMCIM_SHED) {
        receiver->counters.turned_away++;
        receiver->counters.shed++;
        return;
    }
    const int64_t from =
        state->rescan_from > history->oldest ? state->rescan_from : history->oldest;
    const int64_t end = state->rescan_to + SMCIM_SOONEST_REPORT * symbol;
    smcim_preamble_detector_restart(detector, from - SMCIM_SLIP * symbol);
    for (int steps = 0; smcim_preamble_detector_next(detector) < end; steps++) {
        const bool early = smcim_detection_due(&work->acquisition, detector) > history->horizon;
        if (early && receiver->mode == SMCIM_FLUSHING) {
            return;
        }
        if (early || (steps >= RESCAN_STEPS &&
                      smcim_work_done() > receiver->account.credit[SMCIM_ALL_WORK])) {
            state->rescan_from =
                smcim_preamble_detector_next(detector) - SMCIM_SOONEST_REPORT * symbol;
            /* By then the last step has its samples, and the excisor its two chirps beyond them. */
            state->rescan_due = early ? end + (SMCIM_HOP_SYMBOLS + 3) * symbol : history->horizon;
            return;
        }
        step_detector(receiver, search, detector, true);
    }
}
