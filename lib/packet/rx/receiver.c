/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver, with successive interference cancellation (SIC).
 *
 *   antennas > front end > history > preamble search > burst decoders > packets
 *                             ^         search.c         decoding.c
 *                             |                              v
 *                             subtract what was decoded: sic_policy.c, canceller.c
 *
 * A search serves all links with the same preamble chirps. Its detector reports a candidate
 * position, acquisition turns that into hypotheses of timing, CFO and link, and a burst carries
 * those through the decoders. The plain decoder is BICM-ID with a Kalman channel tracker. The
 * robust one adds interference rejection combining and a Wiener smoother, and runs only where the
 * plain one fails.
 *
 * Samples only fill the history. All else is done in jobs, each of which is due at a position in
 * the stream and sees nothing beyond it. They run in the order in which they are due, so the result
 * does not depend on how the stream is cut. budget.c bounds their work. */
#include "packet/rx/receiver.h"

#include "packet/rx/receiver_state.h"
#include "packet/tx/burst.h"

#include <math.h>
#include <stdlib.h>

enum {
    LOOK_BACK_CHIPS = 1 << 20, /* by default, no more than this */
    /* Chirps after a burst by when every preamble that overlaps it has been found. */
    SETTLING_CHIRPS = SMCIM_LATEST_REPORT + SMCIM_EDGE_SYMBOLS + 2,
};

typedef struct {
    enum { SCAN, RESCAN, TRY, FOLLOW, DROP } kind;
    int64_t due;
    int search;            /* for the first two */
    smcim_rx_burst *burst; /* for the others */
} job;

static void consider(job *earliest, job other)
{
    *earliest = other.due < earliest->due ? other : *earliest;
}

/* `busy` means that some try or second look is still to come, and so perhaps a subtraction. */
static job job_of(const smcim_receiver *self, smcim_rx_burst *burst, bool busy)
{
    const int64_t settling = (int64_t)SETTLING_CHIRPS * SMCIM_SAMPLES_PER_CHIP *
                             self->workspace->slowest->preamble.length;
    const int64_t deadline =
        burst->first + self->front_end.depth; /* its samples leave the history */
    if (burst->state == SMCIM_DECODED) {
        return (job){.kind = DROP, .due = burst->end + settling, .burst = burst};
    }
    if (burst->state == SMCIM_HEADERLESS) {
        return (job){.kind = FOLLOW, .due = burst->ready, .burst = burst};
    }
    if (burst->state == SMCIM_STALLED) {
        /* It is kept for as long as a subtraction can still come, and help. */
        const int64_t settled = burst->ready + settling;
        return (job){
            .kind = DROP, .due = busy || deadline < settled ? deadline : settled, .burst = burst};
    }
    /* A try may be put off, but not beyond the deadline. */
    const bool blocked = burst->state == SMCIM_ROBUST_TRY && self->config->cancellation &&
                         smcim_burst_is_blocked(&self->pool, burst);
    const int64_t wanted = blocked || burst->not_before > deadline ? deadline : burst->not_before;
    return (job){.kind = TRY, .due = wanted > burst->ready ? wanted : burst->ready, .burst = burst};
}

static job next_job(const smcim_receiver *self, bool scanning)
{
    job earliest = {.due = INT64_MAX};
    bool busy = false;
    for (int i = 0; i < self->workspace->search_count; i++) {
        const smcim_search_state *search = &self->searches[i];
        const smcim_acquisition *acquisition = &self->workspace->searches[i]->acquisition;
        if (scanning) {
            consider(&earliest,
                     (job){SCAN, smcim_detection_due(acquisition, &search->detector), i, NULL});
        }
        consider(&earliest, (job){RESCAN, search->rescan_due, i, NULL});
        busy = busy || search->rescan_due != INT64_MAX;
    }
    for (int i = 0; i < self->pool.count; i++) {
        busy = busy || smcim_burst_is_waiting(self->pool.bursts[i]);
    }
    for (int i = 0; i < self->pool.count; i++) {
        consider(&earliest, job_of(self, self->pool.bursts[i], busy));
    }
    return earliest;
}

static void run(smcim_receiver *self, job next)
{
    switch (next.kind) {
    case SCAN:
        smcim_scan(self, next.search);
        break;
    case RESCAN:
        smcim_rescan(self, next.search);
        break;
    case TRY:
        smcim_try_burst(self, next.burst);
        break;
    case FOLLOW:
        smcim_follow_headerless(self, next.burst);
        break;
    case DROP:
        next.burst->hit_a_bound |=
            next.burst->state == SMCIM_STALLED && smcim_burst_is_blocked(&self->pool, next.burst);
        smcim_drop_burst(self, next.burst);
        break;
    }
}

static void feed(smcim_receiver *self, const smcim_complex *const *antennas, size_t count)
{
    for (size_t done = 0; done < count;) {
        done += smcim_front_end_push(&self->front_end, antennas, done, count - done);
        self->counters.bad_samples = self->front_end.bad_samples;
        while (self->next_due <= self->front_end.end) {
            const job next = next_job(self, !self->revealed);
            self->next_due = next.due;
            if (next.due <= self->front_end.end) {
                smcim_front_end_advance(&self->front_end, next.due);
                run(self, next);
            }
        }
    }
}

void smcim_receiver_push(smcim_receiver *receiver, const smcim_complex *const *antennas,
                         size_t count)
{
    feed(receiver, antennas, count);
}

/* The stream has ended: drops the bursts that it cut off, and does what is left without waiting. */
static void finish_jobs(smcim_receiver *self)
{
    const int64_t end = self->front_end.end;
    smcim_front_end_advance(&self->front_end, end);
    for (;;) {
        for (int i = self->pool.count - 1; i >= 0; i--) {
            if (smcim_burst_is_waiting(self->pool.bursts[i]) && self->pool.bursts[i]->ready > end) {
                smcim_drop_burst(self, self->pool.bursts[i]);
            }
        }
        job next = next_job(self, false);
        for (int i = 0; next.kind != TRY && i < self->workspace->search_count; i++) {
            next = self->searches[i].rescan_due != INT64_MAX ? (job){RESCAN, end, i, NULL} : next;
        }
        if (next.due == INT64_MAX) {
            return;
        }
        run(self, next);
        if (next.kind == RESCAN) {
            self->searches[next.search].rescan_due = INT64_MAX;
        }
    }
}

static void restart(smcim_receiver *self)
{
    smcim_front_end_restart(&self->front_end);
    for (int i = 0; i < self->workspace->search_count; i++) {
        smcim_preamble_detector_restart(&self->searches[i].detector, 0);
        self->searches[i].rescan_due = INT64_MAX;
    }
    smcim_deliveries_restart(&self->deliveries);
    smcim_budget_restart(self);
    self->next_due = 0;
    self->noise_floor = INFINITY;
    self->revealed = false;
}

void smcim_receiver_flush(smcim_receiver *receiver)
{
    feed(receiver, NULL, smcim_flush_length(receiver->workspace->slowest));
    finish_jobs(receiver);
    restart(receiver);
}

static smcim_status build(smcim_receiver *self)
{
    const smcim_workspace *workspace = self->workspace;
    const smcim_modem_base *slowest = workspace->slowest;
    self->config = &slowest->config;
    const double chips =
        self->config->look_back > 0
            ? self->config->look_back * self->config->bandwidth
            : fmin(SMCIM_LOOK_BACK_CHIRPS * slowest->preamble.length, LOOK_BACK_CHIPS);
    const int64_t depth =
        (int64_t)fmax(SMCIM_SAMPLES_PER_CHIP * chips, (double)workspace->least_depth);
    SMCIM_TRY(smcim_front_end_init(&self->front_end, &self->arena, slowest, depth));
    for (int i = 0; i < workspace->search_count; i++) {
        SMCIM_TRY(smcim_preamble_detector_init(&self->searches[i].detector, &self->arena,
                                               slowest->link->config.nr,
                                               workspace->searches[i]->acquisition.symbol));
    }
    SMCIM_TRY(
        smcim_burst_pool_init(&self->pool, &self->arena, workspace, (int)self->config->max_bursts));
    restart(self);
    return SMCIM_OK;
}

smcim_status smcim_receiver_create_multi(const smcim_link *const *links, int count,
                                         const smcim_modem_config *config, smcim_receiver *sibling,
                                         smcim_packet_handler handler, void *context,
                                         smcim_receiver **receiver)
{
    SMCIM_REQUIRE(receiver);
    *receiver = NULL;
    SMCIM_REQUIRE(handler);
    smcim_receiver *self = smcim_allocate(1, sizeof *self);
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the receiver");
    }
    self->handler = handler;
    self->context = context;
    self->borrowed = sibling != NULL;
    self->workspace = sibling ? sibling->workspace : NULL;
    smcim_status status =
        sibling ? SMCIM_OK : smcim_workspace_create(links, count, config, &self->workspace);
    if (status != SMCIM_OK || (status = build(self)) != SMCIM_OK) {
        smcim_receiver_destroy(self);
        return status;
    }
    *receiver = self;
    return SMCIM_OK;
}

smcim_status smcim_receiver_create(const smcim_link *link, const smcim_modem_config *config,
                                   smcim_packet_handler handler, void *context,
                                   smcim_receiver **receiver)
{
    return smcim_receiver_create_multi(&link, 1, config, NULL, handler, context, receiver);
}

void smcim_receiver_destroy(smcim_receiver *receiver)
{
    if (receiver) {
        smcim_workspace_destroy(receiver->borrowed ? NULL : receiver->workspace);
        smcim_arena_clear(&receiver->arena);
        free(receiver);
    }
}

const smcim_receiver_counters *smcim_receiver_get_counters(const smcim_receiver *receiver)
{
    return &receiver->counters;
}

void smcim_receiver_reveal(smcim_receiver *receiver, const smcim_measurements *truth)
{
    const double step = smcim_front_end_step(&receiver->front_end);
    const double sfo = 1 / (1 + truth->clock_offset_ppm / 1e6) - 1;
    const double start =
        truth->sample / step + SMCIM_BURST_LEAD * SMCIM_SAMPLES_PER_CHIP * (1 + sfo);
    smcim_hypothesis hypothesis = {
        .offsets = {.start = start,
                    .cfo = truth->carrier_offset_hz / receiver->config->sample_rate * step},
        .certain = true};
    hypothesis.offsets.phase = hypothesis.offsets.cfo * start;
    smcim_timing_start(&hypothesis.offsets.timing, 0, sfo, true);
    smcim_rx_burst *burst = smcim_begin_burst(
        receiver, 0, &(smcim_candidate){.position = (int64_t)start}, &hypothesis, 1);
    burst->decoder.exact = truth->channel;
    receiver->counters.detected++;
    receiver->revealed = true;
    receiver->next_due = 0;
}
