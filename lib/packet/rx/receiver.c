/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet receiver, with successive interference cancellation (SIC).
 *
 *   antennas > front end > history > search > candidates > bursts > packets
 *                             ^      search.c           burst_machine.c
 *                             +------- subtract what was decoded ------+
 *
 * A search serves all links with the same preamble chirps. Its detector reports a candidate
 * position, acquisition turns that into hypotheses of timing, CFO and link, and a burst carries
 * those through the attempts of demod/attempts.c. scheduler.c says what runs when. */
#include "packet/rx/receiver.h"

#include "packet/rx/burst_machine.h"
#include "packet/rx/scheduler.h"
#include "packet/tx/burst.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LOOK_BACK_CHIPS = 1 << 20, /* by default, no more than this */
    REMEMBERED_PACKETS = 1024, /* more than a channel carries in one look back */
};

void smcim_receiver_push(smcim_receiver *receiver, const smcim_complex *const *antennas,
                         size_t count)
{
    for (size_t done = 0; done < count;) {
        done += smcim_front_end_push(&receiver->front_end, antennas, done, count - done);
        receiver->counters.bad_samples = receiver->front_end.bad_samples;
        if (receiver->next_due <= receiver->front_end.end) {
            smcim_run_jobs(receiver);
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
    memset(self->in_step_until, 0, sizeof self->in_step_until);
    smcim_ledger_forget(&self->ledger, INT64_MAX);
    self->next_due = self->quiet_from = 0;
    self->mode = SMCIM_RUNNING;
}

/* A header lasts eight chirps or more, so a preamble that the search has not yet reported cannot
 * have a whole packet after it. So only the filters need silence to empty them, and beyond that the
 * history reads as zeros. */
void smcim_receiver_flush(smcim_receiver *receiver)
{
    const int64_t length = receiver->front_end.end;
    smcim_receiver_push(
        receiver, NULL,
        (size_t)(2 * SMCIM_BURST_TAIL * receiver->workspace->slowest->oversampling));
    smcim_front_end_advance(&receiver->front_end, receiver->front_end.end);
    receiver->mode = SMCIM_FLUSHING;
    receiver->next_due = 0;
    smcim_run_jobs(receiver);
    restart(receiver);
    receiver->account.refused = SMCIM_PRIORITIES;
    receiver->account.request = 0;
    receiver->next_tick -= length; /* the budget goes by samples, so breaks cannot refill it */
}

smcim_status smcim_receiver_set_channel(smcim_receiver *receiver, double channel_hz)
{
    SMCIM_REQUIRE(receiver);
    const double furthest = (receiver->config->sample_rate - receiver->config->bandwidth) / 2;
    SMCIM_TRY(smcim_check_real("channel_hz", channel_hz, -furthest, furthest));
    smcim_receiver_flush(receiver);
    smcim_receiver_forget_noise(receiver);
    smcim_front_end_tune(&receiver->front_end, channel_hz / receiver->config->sample_rate);
    return SMCIM_OK;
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
    self->arena.on_demand = true;
    SMCIM_TRY(smcim_ledger_init(&self->ledger, &self->arena, (int)self->config->max_bursts,
                                REMEMBERED_PACKETS));
    SMCIM_TRY(smcim_burst_pool_init(&self->pool, &self->arena, workspace, &self->ledger));
    smcim_receiver_forget_noise(self);
    self->next_tick = SMCIM_TICK_SAMPLES;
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
    smcim_status status =
        sibling ? SMCIM_OK : smcim_workspace_create(links, count, config, &self->own_workspace);
    self->workspace = sibling ? sibling->workspace : self->own_workspace;
    if (status != SMCIM_OK || (status = build(self)) != SMCIM_OK) {
        smcim_receiver_destroy(self);
        return status;
    }
    *receiver = self;
    return SMCIM_OK;
}

smcim_status smcim_receiver_renew_budget(smcim_receiver *receiver)
{
    SMCIM_TRY(smcim_budget_init(&receiver->budget, receiver->config, receiver->front_end.history.nr,
                                1, 1, SMCIM_TICK_CHIPS));
    receiver->account = (smcim_account){0};
    receiver->next_tick = SMCIM_TICK_SAMPLES;
    smcim_budget_tick(&receiver->budget, (smcim_account *[]){&receiver->account}, 1);
    return SMCIM_OK;
}

smcim_status smcim_receiver_create(const smcim_link *link, const smcim_modem_config *config,
                                   smcim_packet_handler handler, void *context,
                                   smcim_receiver **receiver)
{
    SMCIM_TRY(smcim_receiver_create_multi(&link, 1, config, NULL, handler, context, receiver));
    const smcim_status status = smcim_receiver_renew_budget(*receiver);
    if (status != SMCIM_OK) {
        smcim_receiver_destroy(*receiver);
        *receiver = NULL;
    }
    return status;
}

void smcim_receiver_destroy(smcim_receiver *receiver)
{
    if (receiver) {
        smcim_workspace_destroy(receiver->own_workspace);
        smcim_arena_clear(&receiver->arena);
        free(receiver);
    }
}

const smcim_receiver_counters *smcim_receiver_get_counters(const smcim_receiver *receiver)
{
    return &receiver->counters;
}

void smcim_receiver_borrow_workspace(smcim_receiver *receiver, const smcim_receiver *lender)
{
    receiver->workspace = lender->own_workspace;
    for (int i = 0; i < receiver->pool.count; i++) {
        smcim_burst_decoder *decoder = &receiver->pool.bursts[i]->decoder;
        decoder->search = receiver->workspace->searches[receiver->pool.bursts[i]->sighting->search];
        decoder->work = decoder->search->links[decoder->hypotheses[decoder->hypothesis].kind];
        decoder->sync.correlator = &decoder->work->correlator;
    }
}

smcim_account *smcim_receiver_account(smcim_receiver *receiver)
{
    return &receiver->account;
}

void smcim_receiver_resume(smcim_receiver *receiver)
{
    smcim_front_end_advance(&receiver->front_end, receiver->front_end.end);
    receiver->next_due = 0;
    smcim_run_jobs(receiver);
}

void smcim_receiver_forget_noise(smcim_receiver *receiver)
{
    receiver->noise = (smcim_noise_floor){.least = {NAN, NAN}};
}

float smcim_receiver_noise(const smcim_receiver *receiver)
{
    return smcim_noise_floor_of(&receiver->noise);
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
    const smcim_waiting_candidate candidate = {.candidate = {.position = (int64_t)start}};
    smcim_begin_burst(receiver, 0, &candidate, &hypothesis, 1)->decoder.exact = truth->channel;
    receiver->mode = SMCIM_REVEALED;
    receiver->next_due = 0;
}
