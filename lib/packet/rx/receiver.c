/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/receiver.h"

#include "packet/rx/burst_decoder.h"
#include "packet/tx/burst.h"

/* The detector never stops, so a burst that was cut off does not hide the next one. */
enum { SLOTS = 2 };

struct smcim_receiver {
    smcim_modem_base base;
    smcim_burst_finder finder;
    smcim_decoder_workspace bench;
    smcim_burst_decoder slots[SLOTS];
    bool busy[SLOTS];
    bool revealed; /* the truth was given, so nothing is searched for */
    smcim_packet_handler handler;
    void *context; /* for the handler */
    smcim_receiver_counters counters;
};

static smcim_status build(smcim_receiver *self, smcim_packet_handler handler, void *context)
{
    SMCIM_REQUIRE(handler);
    self->handler = handler;
    self->context = context;
    SMCIM_TRY(smcim_burst_finder_init(&self->finder, &self->base));
    SMCIM_TRY(smcim_decoder_workspace_init(&self->bench, &self->base));
    for (int i = 0; i < SLOTS; i++) {
        SMCIM_TRY(
            smcim_burst_decoder_init(&self->slots[i], &self->base, &self->finder, &self->bench));
    }
    return SMCIM_OK;
}

smcim_status smcim_receiver_create(const smcim_link *link, const smcim_modem_config *config,
                                   smcim_packet_handler handler, void *context,
                                   smcim_receiver **receiver)
{
    SMCIM_REQUIRE(receiver);
    smcim_modem_base *base = NULL;
    smcim_status status = smcim_modem_base_create(link, config, sizeof **receiver, &base);
    *receiver = (smcim_receiver *)base;
    if (status != SMCIM_OK || (status = build(*receiver, handler, context)) != SMCIM_OK) {
        smcim_receiver_destroy(*receiver);
        *receiver = NULL;
    }
    return status;
}

void smcim_receiver_destroy(smcim_receiver *receiver)
{
    if (receiver) {
        smcim_burst_finder_clear(&receiver->finder);
        smcim_demapper_clear(&receiver->bench.demapper);
        smcim_modem_base_destroy(&receiver->base);
    }
}

static void finish(smcim_receiver *self, int slot, smcim_progress outcome)
{
    const smcim_burst_decoder *decoder = &self->slots[slot];
    self->busy[slot] = false;
    self->counters.bad_headers += outcome == SMCIM_BAD_HEADER;
    self->counters.bad_crcs += outcome == SMCIM_BAD_CRC;
    if (outcome == SMCIM_COMPLETE) {
        self->counters.delivered++;
        const smcim_packet packet = {.payload = decoder->message.payload,
                                     .length = decoder->header.length,
                                     .fec = smcim_rate_names[decoder->header.rate],
                                     .measured = &decoder->sync.measured,
                                     .link = self->base.link};
        self->handler(&packet, self->context);
    }
}

/* A free slot; else one that has no good header yet; else the older. */
static int spare_slot(const smcim_receiver *self)
{
    const smcim_burst_decoder *slots = self->slots;
    if (!self->busy[0] || !self->busy[1]) {
        return self->busy[0];
    }
    if ((slots[0].index == 0) != (slots[1].index == 0)) {
        return slots[1].index == 0;
    }
    return slots[1].sync.grid.place < slots[0].sync.grid.place;
}

static void begin(smcim_receiver *self, const smcim_chip_grid *grid, const smcim_complex *exact)
{
    const int slot = spare_slot(self);
    if (self->busy[slot]) {
        finish(self, slot, smcim_burst_decoder_failure(&self->slots[slot]));
    }
    self->busy[slot] = true;
    self->counters.detected++;
    smcim_burst_decoder_start(&self->slots[slot], grid, exact);
}

/* Of all the work that the samples allow, does the piece that was possible first. That order does
 * not depend on how the stream was cut. */
static bool work(smcim_receiver *self)
{
    int64_t earliest =
        self->revealed ? INT64_MAX : smcim_preamble_detector_needs(&self->finder.detector);
    int slot = -1;
    for (int i = 0; i < SLOTS; i++) {
        const int64_t needs =
            self->busy[i] ? smcim_burst_sync_needs(&self->slots[i].sync) : INT64_MAX;
        if (needs < earliest) {
            earliest = needs;
            slot = i;
        }
    }
    if (earliest > self->finder.front_end.end) {
        return false;
    }
    smcim_chip_grid grid;
    if (slot >= 0) {
        const smcim_progress progress = smcim_burst_decoder_step(&self->slots[slot]);
        if (progress != SMCIM_UNDER_WAY) {
            finish(self, slot, progress);
        }
    } else if (smcim_burst_finder_scan(&self->finder, &grid)) {
        begin(self, &grid, NULL);
    }
    return true;
}

static void feed(smcim_receiver *self, const smcim_complex *const *antennas, size_t count)
{
    for (size_t done = 0; done < count;) {
        done += smcim_front_end_push(&self->finder.front_end, antennas, done, count - done);
        self->counters.bad_samples = self->finder.front_end.bad_samples;
        while (work(self)) {
        }
    }
}

void smcim_receiver_push(smcim_receiver *receiver, const smcim_complex *const *antennas,
                         size_t count)
{
    feed(receiver, antennas, count);
}

void smcim_receiver_flush(smcim_receiver *receiver)
{
    feed(receiver, NULL, smcim_burst_finder_flush_length(&receiver->finder));
    for (int i = 0; i < SLOTS; i++) {
        if (receiver->busy[i]) {
            finish(receiver, i, smcim_burst_decoder_failure(&receiver->slots[i]));
        }
    }
    receiver->revealed = false;
    smcim_burst_finder_restart(&receiver->finder);
}

const smcim_receiver_counters *smcim_receiver_get_counters(const smcim_receiver *receiver)
{
    return &receiver->counters;
}

void smcim_receiver_reveal(smcim_receiver *receiver, const smcim_measurements *truth)
{
    const double step = smcim_front_end_step(&receiver->finder.front_end);
    const double spacing = SMCIM_SAMPLES_PER_CHIP / (1 + truth->clock_offset_ppm / 1e6);
    const smcim_chip_grid grid = {
        .place = truth->sample / step + SMCIM_BURST_LEAD * spacing,
        .spacing = spacing,
        .frequency = truth->carrier_offset_hz / receiver->base.config.sample_rate * step,
    };
    receiver->revealed = true;
    begin(receiver, &grid, truth->channel);
}
