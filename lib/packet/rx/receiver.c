/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/receiver.h"

#include "packet/rx/burst_decoder.h"
#include "packet/tx/burst.h"

/* The scanner never stops, so a burst that was cut off does not hide the next one. */
enum { SLOTS = 2 };

struct smcim_receiver {
    smcim_setup setup;
    smcim_listener listener;
    smcim_workbench bench;
    smcim_demodulator slots[SLOTS];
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
    SMCIM_TRY(smcim_listener_init(&self->listener, &self->setup));
    SMCIM_TRY(smcim_workbench_init(&self->bench, &self->setup));
    for (int i = 0; i < SLOTS; i++) {
        SMCIM_TRY(
            smcim_demodulator_init(&self->slots[i], &self->setup, &self->listener, &self->bench));
    }
    return SMCIM_OK;
}

smcim_status smcim_receiver_create(const smcim_link *link, const smcim_modem_config *config,
                                   smcim_packet_handler handler, void *context,
                                   smcim_receiver **receiver)
{
    SMCIM_REQUIRE(receiver);
    smcim_setup *setup = NULL;
    smcim_status status = smcim_setup_create(link, config, sizeof **receiver, &setup);
    *receiver = (smcim_receiver *)setup;
    if (status != SMCIM_OK || (status = build(*receiver, handler, context)) != SMCIM_OK) {
        smcim_receiver_destroy(*receiver);
        *receiver = NULL;
    }
    return status;
}

void smcim_receiver_destroy(smcim_receiver *receiver)
{
    if (receiver) {
        smcim_listener_clear(&receiver->listener);
        smcim_demapper_clear(&receiver->bench.demapper);
        smcim_setup_destroy(&receiver->setup);
    }
}

static void finish(smcim_receiver *self, int slot, smcim_progress outcome)
{
    const smcim_demodulator *demodulator = &self->slots[slot];
    self->busy[slot] = false;
    self->counters.bad_headers += outcome == SMCIM_BAD_HEADER;
    self->counters.bad_crcs += outcome == SMCIM_BAD_CRC;
    if (outcome == SMCIM_COMPLETE) {
        self->counters.delivered++;
        const smcim_packet packet = {.payload = demodulator->message.payload,
                                     .length = demodulator->header.length,
                                     .fec = smcim_rate_names[demodulator->header.rate],
                                     .measured = &demodulator->follower.measured};
        self->handler(&packet, self->context);
    }
}

/* A free slot; else one that has no good header yet; else the older. */
static int spare_slot(const smcim_receiver *self)
{
    const smcim_demodulator *slots = self->slots;
    if (!self->busy[0] || !self->busy[1]) {
        return self->busy[0];
    }
    if ((slots[0].index == 0) != (slots[1].index == 0)) {
        return slots[1].index == 0;
    }
    return slots[1].follower.grid.place < slots[0].follower.grid.place;
}

static void begin(smcim_receiver *self, const smcim_chip_grid *grid, const smcim_complex *exact)
{
    const int slot = spare_slot(self);
    if (self->busy[slot]) {
        finish(self, slot, smcim_demodulator_failure(&self->slots[slot]));
    }
    self->busy[slot] = true;
    self->counters.detected++;
    smcim_demodulator_start(&self->slots[slot], grid, exact);
}

/* Of all the work that the samples allow, does the piece that was possible first. That order does
 * not depend on how the stream was cut. */
static bool work(smcim_receiver *self)
{
    int64_t earliest = self->revealed ? INT64_MAX : smcim_scanner_needs(&self->listener.scanner);
    int slot = -1;
    for (int i = 0; i < SLOTS; i++) {
        const int64_t needs =
            self->busy[i] ? smcim_follower_needs(&self->slots[i].follower) : INT64_MAX;
        if (needs < earliest) {
            earliest = needs;
            slot = i;
        }
    }
    if (earliest > self->listener.intake.end) {
        return false;
    }
    smcim_chip_grid grid;
    if (slot >= 0) {
        const smcim_progress progress = smcim_demodulator_step(&self->slots[slot]);
        if (progress != SMCIM_UNDER_WAY) {
            finish(self, slot, progress);
        }
    } else if (smcim_listener_scan(&self->listener, &grid)) {
        begin(self, &grid, NULL);
    }
    return true;
}

static void feed(smcim_receiver *self, const smcim_complex *const *antennas, size_t count)
{
    for (size_t done = 0; done < count;) {
        done += smcim_intake_push(&self->listener.intake, antennas, done, count - done);
        self->counters.bad_samples = self->listener.intake.bad_samples;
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
    feed(receiver, NULL, smcim_listener_flush_length(&receiver->listener));
    for (int i = 0; i < SLOTS; i++) {
        if (receiver->busy[i]) {
            finish(receiver, i, smcim_demodulator_failure(&receiver->slots[i]));
        }
    }
    receiver->revealed = false;
    smcim_listener_restart(&receiver->listener);
}

const smcim_receiver_counters *smcim_receiver_get_counters(const smcim_receiver *receiver)
{
    return &receiver->counters;
}

void smcim_receiver_reveal(smcim_receiver *receiver, const smcim_measurements *truth)
{
    const double step = smcim_intake_step(&receiver->listener.intake);
    const double spacing = SMCIM_PLACES_PER_CHIP / (1 + truth->clock_offset_ppm / 1e6);
    const smcim_chip_grid grid = {
        .place = truth->sample / step + SMCIM_BURST_LEAD * spacing,
        .spacing = spacing,
        .frequency = truth->carrier_offset_hz / receiver->setup.config.sample_rate * step,
    };
    receiver->revealed = true;
    begin(receiver, &grid, truth->channel);
}
