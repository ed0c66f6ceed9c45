/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/scheduler.h"

#include "dsp/kernels.h"
#include "packet/rx/burst_machine.h"
#include "packet/rx/search.h"

enum { TICKS_PER_MEASUREMENT = 4 }; /* of the noise; at every tick it would cost 3% of the speed */

/* Reports and subtractions are due at position 0, which means at once. Acquisition follows them. */
enum { AFTER_REPORTS = 1 };

/* Chirps after a burst by when every preamble that overlaps it has been found. */
enum { SETTLING_CHIRPS = SMCIM_LATEST_REPORT + SMCIM_EDGE_SYMBOLS + 2 };

static void measure_noise(smcim_receiver *self)
{
    const smcim_history *history = &self->front_end.history;
    smcim_acquisition *acquisition = &self->workspace->searches[0]->acquisition;
    const int piece =
        acquisition->symbol < SMCIM_TICK_SAMPLES ? acquisition->symbol : SMCIM_TICK_SAMPLES;
    const int values = SMCIM_TICK_SAMPLES / piece * piece * history->nr;
    float power = 0;
    for (int64_t at = self->next_tick - SMCIM_TICK_SAMPLES; at + piece <= self->next_tick;
         at += piece) {
        const smcim_complex *rows[SMCIM_MAX_NR];
        smcim_history_read(history, at, piece, acquisition->edges.spare, rows);
        for (int r = 0; r < history->nr; r++) {
            power += smcim_energy(rows[r], piece) / (float)values;
        }
    }
    if (power > 0) {
        smcim_noise_floor_add(&self->noise, power);
    }
}

static void tick(smcim_receiver *self)
{
    /* A stream's first ticks are all measured, so that its floor is soon known. */
    const int64_t ticks = self->next_tick / SMCIM_TICK_SAMPLES;
    if (ticks > 0 && (ticks <= TICKS_PER_MEASUREMENT || ticks % TICKS_PER_MEASUREMENT == 0)) {
        measure_noise(self);
    }
    smcim_ledger_forget(&self->ledger, self->front_end.history.oldest);
    if (self->budget.limit > 0) {
        smcim_budget_tick(&self->budget, (smcim_account *[]){&self->account}, 1);
    }
    self->next_tick += SMCIM_TICK_SAMPLES;
}

static const smcim_waiting_candidate *next_candidate(const smcim_search_state *search)
{
    return &search->waiting[search->taken % SMCIM_WAITING_CANDIDATES];
}

static void acquire(smcim_receiver *self, int search)
{
    const smcim_verdict verdict = smcim_ask_budget(self, smcim_acquisition_cost(self, search));
    const smcim_waiting_candidate *waiting = next_candidate(&self->searches[search]);
    smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES];
    const int count =
        verdict == SMCIM_GO
            ? smcim_acquire_candidate(self, search, &waiting->candidate, NULL, hypotheses)
            : 0;
    if (count > 0) {
        smcim_begin_burst(self, search, waiting, hypotheses, count);
    }
    self->searches[search].taken += verdict != SMCIM_WAIT;
    self->counters.shed += verdict == SMCIM_SHED;
}

static smcim_priority priority_of(const smcim_burst_pool *pool, const smcim_rx_burst *burst)
{
    const int row = burst->decoder.progress.row;
    const bool sure = burst->sighting->standing == SMCIM_SURE;
    if (burst->state == SMCIM_SUBTRACTING) {
        return smcim_burst_covers_a_failure(pool, burst) ? SMCIM_RETRY : SMCIM_SPECULATION;
    }
    if (burst->state == SMCIM_DECODED || row == SMCIM_PLAIN) {
        return sure ? SMCIM_CLEAN : SMCIM_ACQUISITION;
    }
    if (!smcim_has_header(&burst->decoder) && row > SMCIM_TURBO) {
        return SMCIM_LONG_SHOT;
    }
    return sure ? SMCIM_RETRY : SMCIM_SPECULATION;
}

/* `busy` means that a subtraction may still come. */
static smcim_job job_of(const smcim_receiver *receiver, smcim_rx_burst *burst, bool busy)
{
    const int64_t settling = (int64_t)SETTLING_CHIRPS * SMCIM_SAMPLES_PER_CHIP *
                             receiver->workspace->slowest->preamble.length;
    const int64_t first =
        burst->state == SMCIM_SUBTRACTING ? burst->subtracted_to : burst->reads_from;
    smcim_job job = {SMCIM_STEP_BURST, .deadline = first + receiver->front_end.depth,
                     .priority = priority_of(&receiver->pool, burst), .burst = burst};
    if (burst->state == SMCIM_DELIVERED) {
        job.due = job.deadline = burst->sighting->end + settling;
    } else if (burst->state == SMCIM_STALLED) {
        /* It is kept for as long as a subtraction can still come, and help. */
        const int64_t settled = burst->reads_to + settling;
        job.due = job.deadline = busy || job.deadline < settled ? job.deadline : settled;
    } else if (burst->state != SMCIM_DECODED && burst->state != SMCIM_SUBTRACTING) {
        /* An attempt may be put off, but not beyond the deadline. */
        const bool blocked = burst->decoder.progress.row != SMCIM_PLAIN &&
                             receiver->config->cancellation &&
                             smcim_burst_is_blocked(&receiver->pool, burst);
        job.due = blocked || burst->not_before > job.deadline ? job.deadline : burst->not_before;
        job.due = job.due > burst->reads_to ? job.due : burst->reads_to;
    }
    return job;
}

static void consider(const smcim_receiver *self, smcim_job *next, smcim_job job)
{
    /* Behind a job that the budget has refused, it runs only to be shed. */
    if (job.priority >= self->account.refused && self->mode != SMCIM_FLUSHING &&
        job.deadline > job.due) {
        job.due = job.deadline;
    }
    const int64_t now = self->front_end.history.horizon;
    const bool by_priority = self->account.was_refused != SMCIM_PRIORITIES && job.due <= now &&
                             next->due <= now && job.priority != next->priority;
    if (by_priority ? job.priority < next->priority : job.due < next->due) {
        *next = job;
    }
}

static smcim_job next_job(const smcim_receiver *self)
{
    smcim_job next = {SMCIM_TICK,
                      .due = self->mode == SMCIM_FLUSHING ? INT64_MAX : self->next_tick};
    bool busy = false;
    for (int i = 0; i < self->workspace->search_count; i++) {
        const smcim_search_state *search = &self->searches[i];
        const int64_t kept =
            self->front_end.depth - SMCIM_EDGE_SEARCH_PAST * search->detector.symbol;
        if (self->mode == SMCIM_RUNNING) {
            const int64_t due =
                smcim_detection_due(&self->workspace->searches[i]->acquisition, &search->detector);
            consider(self, &next, (smcim_job){SMCIM_SCAN, due, .search = i});
        }
        if (search->taken < search->found) {
            const int64_t peak = next_candidate(search)->candidate.position;
            consider(self, &next,
                     (smcim_job){SMCIM_ACQUIRE, AFTER_REPORTS, peak + kept, SMCIM_ACQUISITION,
                                 .search = i});
        }
        if (search->rescan_due != INT64_MAX) {
            consider(self, &next,
                     (smcim_job){SMCIM_RESCAN, search->rescan_due, search->rescan_to + kept,
                                 search->rescan_is_own ? SMCIM_SPECULATION : SMCIM_LONG_SHOT,
                                 .search = i});
            busy = true;
        }
    }
    for (int i = 0; i < self->pool.count; i++) {
        busy = busy || smcim_burst_is_active(self->pool.bursts[i]);
    }
    for (int i = 0; i < self->pool.count; i++) {
        consider(self, &next, job_of(self, self->pool.bursts[i], busy));
    }
    return next;
}

static void run(smcim_receiver *self, smcim_job job)
{
    self->job = job;
    self->fitted = job.kind == SMCIM_STEP_BURST ? self->fitted : NULL;
    smcim_start_work_meter();
    switch (job.kind) {
    case SMCIM_TICK:
        tick(self);
        break;
    case SMCIM_SCAN:
        smcim_scan(self, job.search);
        break;
    case SMCIM_ACQUIRE:
        acquire(self, job.search);
        break;
    case SMCIM_RESCAN:
        smcim_rescan(self, job.search);
        break;
    case SMCIM_STEP_BURST:
        smcim_step_burst(self, job.burst);
        break;
    }
    smcim_charge_account(&self->account, job.priority, smcim_work_done());
    self->counters.work += 1e-9 * smcim_work_done();
}

void smcim_run_jobs(smcim_receiver *receiver)
{
    smcim_front_end *front_end = &receiver->front_end;
    const int64_t end = receiver->mode == SMCIM_FLUSHING ? INT64_MAX - 1 : front_end->end;
    while (receiver->next_due <= end) {
        const smcim_job next = next_job(receiver);
        receiver->next_due = next.due;
        /* Once the stream moves on, a sibling may have had the work space. */
        receiver->fitted = next.due <= front_end->history.horizon ? receiver->fitted : NULL;
        if (next.due <= end) {
            smcim_front_end_advance(front_end,
                                    next.due < front_end->end ? next.due : front_end->end);
            run(receiver, next);
        }
    }
}
