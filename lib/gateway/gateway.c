/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stream goes through in batches of blocks, each in three steps:
 *   all workers:  the channeliser
 *   all workers:  the channels, from samples to queued packets
 *   the caller:   delivery, and after every TICK_BLOCKS the budget */
#include "gateway/delivery.h"
#include "gateway/workers.h"

#include <math.h>
#include <stdlib.h>

enum {
    TICK_BLOCKS =
        16, /* 29 ms at 125 kHz: short for a job to wait, and long for the threads to meet */
    REMEMBERED_PACKETS = 4096, /* a copy may come long after, from under another packet */
};

struct smcim_gateway {
    smcim_gateway_settings settings;
    smcim_arena arena;
    smcim_channeliser channeliser;
    smcim_channeliser_lane lanes[SMCIM_MAX_CHANNELS];   /* one for each worker */
    smcim_gateway_channel channels[SMCIM_MAX_CHANNELS]; /* worker w uses channel w's work space */
    smcim_workers *workers;
    smcim_gateway_delivery delivery;
    smcim_budget budget;
    smcim_account *accounts[SMCIM_MAX_CHANNELS];
    int blocks_to_tick;
    smcim_input input; /* what is left of this push */
    int blocks;        /* in this batch */
    uint64_t length;   /* samples pushed since the last flush */
    smcim_receiver_counters total;
    smcim_gateway_counters counters;
};

/* In cycles a sample. */
static void place_channels(smcim_gateway *self, double *frequencies)
{
    const smcim_gateway_settings *settings = &self->settings;
    for (int c = 0; c < settings->channel_count; c++) {
        const double offset = settings->channels[c] - settings->centre_hz;
        self->channels[c].idle = smcim_rate_needed(settings, offset) > settings->modem.sample_rate;
        frequencies[c] = self->channels[c].idle ? 0 : offset / settings->modem.sample_rate;
    }
}

static smcim_status open_channels(smcim_gateway *self)
{
    const smcim_gateway_settings *settings = &self->settings;
    const double at_first = smcim_get_memory_tally().taken;
    double each = 0; /* bytes for a channel that has no work space of its own */
    for (int c = 0; c < settings->channel_count; c++) {
        const double before = smcim_get_memory_tally().taken;
        const smcim_gateway_channel *sibling = c < settings->threads ? NULL : &self->channels[0];
        const smcim_status status = smcim_gateway_channel_init(
            &self->channels[c], &self->channeliser, settings, c, sibling);
        const smcim_memory_tally tally = smcim_get_memory_tally();
        if (status == SMCIM_ERROR_MEMORY) {
            const double rest = (settings->channel_count - c - 1) * fmax(each, tally.refused);
            smcim_set_error("out of memory for the gateway: these settings need about %.0f MB",
                            (tally.taken - at_first + tally.refused + rest) / 1e6);
        }
        SMCIM_TRY(status);
        each = sibling ? tally.taken - before : 0;
        self->accounts[c] = smcim_receiver_account(self->channels[c].receiver);
    }
    return SMCIM_OK;
}

static smcim_status build(smcim_gateway *self, const smcim_gateway_config *config,
                          const smcim_modem_config *modem)
{
    const smcim_gateway_settings *settings = &self->settings;
    SMCIM_TRY(smcim_gateway_settings_init(&self->settings, config, modem));
    double frequencies[SMCIM_MAX_CHANNELS];
    place_channels(self, frequencies);
    SMCIM_TRY(smcim_channeliser_init(&self->channeliser, &self->arena, settings->nr,
                                     settings->modem.sample_rate / settings->modem.bandwidth,
                                     frequencies, settings->channel_count));
    self->channeliser.excision = settings->modem.excision;
    for (int worker = 0; worker < settings->threads; worker++) {
        SMCIM_TRY(smcim_channeliser_lane_init(&self->lanes[worker], &self->channeliser));
    }
    SMCIM_TRY(open_channels(self));
    SMCIM_TRY(smcim_ledger_init(&self->delivery.ledger, &self->arena, 0, REMEMBERED_PACKETS));
    const smcim_channeliser *bank = &self->channeliser;
    SMCIM_TRY(smcim_budget_init(&self->budget, &settings->modem, settings->nr,
                                settings->channel_count, settings->sf_count,
                                TICK_BLOCKS * bank->narrow.hop / bank->oversampling));
    smcim_budget_tick(&self->budget, self->accounts, settings->channel_count);
    self->blocks_to_tick = TICK_BLOCKS;
    self->counters.work_limit = self->budget.limit;
    return smcim_workers_create(settings->threads, &self->workers);
}

smcim_status smcim_gateway_create(const smcim_gateway_config *config,
                                  const smcim_modem_config *modem, smcim_gateway_handler handler,
                                  void *context, smcim_gateway **gateway)
{
    SMCIM_REQUIRE(gateway);
    *gateway = NULL;
    SMCIM_REQUIRE(handler);
    smcim_gateway *self = smcim_allocate(1, sizeof *self);
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the gateway");
    }
    self->counters.total = &self->total;
    self->delivery.settings = &self->settings;
    self->delivery.channels = self->channels;
    self->delivery.handler = handler;
    self->delivery.context = context;
    const smcim_status status = build(self, config, modem);
    if (status == SMCIM_OK) {
        *gateway = self;
    } else {
        smcim_gateway_destroy(self);
    }
    return status;
}

void smcim_gateway_destroy(smcim_gateway *gateway)
{
    if (!gateway) {
        return;
    }
    smcim_workers_destroy(gateway->workers);
    /* Backwards, as later receivers borrow from earlier ones. */
    for (int c = gateway->settings.channel_count - 1; c >= 0; c--) {
        smcim_gateway_channel_clear(&gateway->channels[c]);
        smcim_channeliser_lane_clear(&gateway->lanes[c]);
    }
    smcim_arena_clear(&gateway->arena);
    smcim_gateway_settings_clear(&gateway->settings);
    free(gateway);
}

static void transform_row(void *context, int worker, int row)
{
    smcim_gateway *self = context;
    smcim_channeliser_transform(&self->channeliser, &self->lanes[worker], &self->input, row);
}

static void run_channel(void *context, int worker, int c)
{
    smcim_gateway *self = context;
    smcim_receiver_borrow_workspace(self->channels[c].receiver, self->channels[worker].receiver);
    if (self->blocks_to_tick == TICK_BLOCKS) {
        smcim_receiver_resume(self->channels[c].receiver);
    }
    smcim_gateway_channel_run(&self->channels[c], self->blocks, self->length);
}

static void flush_channel(void *context, int worker, int c)
{
    smcim_gateway *self = context;
    smcim_receiver_borrow_workspace(self->channels[c].receiver, self->channels[worker].receiver);
    smcim_gateway_channel_flush(&self->channels[c], self->length);
}

static void feed(smcim_gateway *self, smcim_input input)
{
    self->input = input;
    while (self->input.count > 0) {
        self->blocks = smcim_channeliser_ready(&self->channeliser, &self->input);
        self->blocks = self->blocks < self->blocks_to_tick ? self->blocks : self->blocks_to_tick;
        if (self->blocks > 0) {
            smcim_workers_run(self->workers, transform_row, self, self->blocks * self->settings.nr);
            smcim_workers_run(self->workers, run_channel, self, self->settings.channel_count);
        }
        smcim_channeliser_advance(&self->channeliser, &self->input, self->blocks);
        smcim_deliver(&self->delivery, false);
        self->blocks_to_tick -= input.antennas ? self->blocks : 0; /* a break earns nothing */
        if (self->blocks_to_tick == 0) {
            smcim_budget_tick(&self->budget, self->accounts, self->settings.channel_count);
            self->blocks_to_tick = TICK_BLOCKS;
        }
    }
}

static void add_up_counters(smcim_gateway *self)
{
    smcim_receiver_counters total = {0};
    for (int c = 0; c < self->settings.channel_count; c++) {
        smcim_gateway_channel *channel = &self->channels[c];
        const smcim_receiver_counters *counts = smcim_receiver_get_counters(channel->receiver);
        total.detected += counts->detected;
        total.bad_headers += counts->bad_headers;
        total.bad_crcs += counts->bad_crcs;
        total.delivered += channel->status.packets;
        total.bad_samples += self->lanes[c].bad_samples;
        total.turned_away += counts->turned_away + channel->dropped;
        total.cancelled += counts->cancelled;
        total.shed += channel->status.shed = counts->shed;
        total.work += counts->work;
        channel->status.noise_db = 10 * log10f(smcim_receiver_noise(channel->receiver) /
                                               self->channeliser.noise_bandwidth);
    }
    self->total = total;
    self->counters.budget_used = fmin(self->budget.used, 1);
    self->counters.duplicates = self->delivery.duplicates;
}

void smcim_gateway_push(smcim_gateway *gateway, const smcim_complex *const *antennas, size_t count)
{
    gateway->length += count;
    feed(gateway, (smcim_input){.antennas = antennas, .count = count});
    add_up_counters(gateway);
}

void smcim_gateway_flush(smcim_gateway *gateway)
{
    /* Silence, to the end of the last block that holds any of the stream. */
    const smcim_block_shape wide = gateway->channeliser.wide;
    const size_t silence = (wide.hop - gateway->length % wide.hop) % wide.hop + wide.lead;
    feed(gateway, (smcim_input){.count = silence});
    smcim_workers_run(gateway->workers, flush_channel, gateway, gateway->settings.channel_count);
    smcim_deliver(&gateway->delivery, true);
    smcim_channeliser_restart(&gateway->channeliser);
    gateway->length = 0;
    add_up_counters(gateway);
}

smcim_status smcim_gateway_retune(smcim_gateway *gateway, double centre_hz)
{
    SMCIM_REQUIRE(gateway);
    SMCIM_TRY(smcim_check_real("centre_hz", centre_hz, -1e12, 1e12));
    smcim_gateway_flush(gateway);
    double frequencies[SMCIM_MAX_CHANNELS];
    gateway->settings.centre_hz = centre_hz;
    place_channels(gateway, frequencies);
    smcim_channeliser_tune(&gateway->channeliser, frequencies);
    for (int c = 0; c < gateway->settings.channel_count; c++) {
        smcim_receiver_forget_noise(gateway->channels[c].receiver);
    }
    return SMCIM_OK;
}

const smcim_gateway_counters *smcim_gateway_get_counters(const smcim_gateway *gateway)
{
    return &gateway->counters;
}

const smcim_channel_status *smcim_gateway_get_channel(const smcim_gateway *gateway, int channel)
{
    const bool exists = channel >= 0 && channel < gateway->settings.channel_count;
    return exists ? &gateway->channels[channel].status : NULL;
}
