/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The input is a script that sends packets, cuts them, and spoils their samples in any way. Only
 * what was sent may come out, with measurements that are numbers. */
#include "input.h"

#include <math.h>
#include <smcim/frame.h>
#include <smcim/receiver.h>
#include <smcim/transmitter.h>
#include <string.h>

enum { PIECE = 1024, MOST_STEPS = 24 };

typedef struct {
    const smcim_link_config *link;
    smcim_transmitter *transmitter;
    smcim_receiver *receiver;
    smcim_frame_sync *sync;
    smcim_complex sent[8][PIECE];
    smcim_complex heard[3][PIECE];
    smcim_complex turn; /* of the carrier, with the gain */
    smcim_complex step; /* in a sample */
} bench;

static void check_measurements(const bench *self, const smcim_measurements *measured)
{
    REQUIRE(isfinite(measured->sample + measured->snr_db + measured->carrier_offset_hz +
                     measured->clock_offset_ppm));
    for (int r = 0; r < self->link->nr; r++) {
        REQUIRE(isfinite(measured->level_db[r] + cabsf(measured->channel[r * self->link->nt])));
    }
}

/* Every payload is its own length, repeated. */
static void on_packet(const smcim_packet *packet, void *context)
{
    for (size_t i = 0; i < packet->length; i++) {
        REQUIRE(packet->payload[i] == packet->length);
    }
    check_measurements(context, packet->measured);
}

static void deliver(bench *self, size_t count)
{
    const smcim_complex *rows[] = {self->heard[0], self->heard[1], self->heard[2]};
    smcim_receiver_push(self->receiver, rows, count);
    while (count > 0) {
        const smcim_frame *frame = NULL;
        const size_t taken = smcim_frame_sync_push(self->sync, rows, count, &frame);
        REQUIRE(taken > 0 || frame);
        if (frame) {
            check_measurements(self, frame->measured);
        }
        count -= taken;
        for (int r = 0; r < SMCIM_COUNT(rows); r++) {
            rows[r] += taken;
        }
    }
}

static void transmit(bench *self, size_t count)
{
    smcim_complex *rows[SMCIM_COUNT(self->sent)];
    for (int t = 0; t < SMCIM_COUNT(rows); t++) {
        rows[t] = memset(self->sent[t], 0, sizeof self->sent[t]);
    }
    smcim_transmitter_read(self->transmitter, rows, count);
    memset(self->heard, 0, sizeof self->heard);
    for (size_t n = 0; n < count; n++, self->turn *= self->step) {
        for (int t = 0; t < self->link->nt; t++) {
            self->heard[t % self->link->nr][n] += self->turn * rows[t][n];
        }
    }
}

static void run_step(bench *self, fuzz_input *input)
{
    enum { START, FLUSH, RETUNE, LOSE, SPOIL, OVERWRITE, PASS, PASS_MANY, STEPS };
    const int step = next_byte(input) % STEPS;
    const int amount = next_byte(input);
    const size_t count = 1 + 4UL * amount;
    uint8_t payload[UINT8_MAX];
    if (step == START) {
        smcim_transmitter_reset(self->transmitter);
        memset(payload, amount % 70, sizeof payload);
        REQUIRE(smcim_transmitter_start(self->transmitter, payload, amount % 70) == SMCIM_OK);
    } else if (step == FLUSH) {
        smcim_receiver_flush(self->receiver);
        smcim_frame_sync_flush(self->sync);
    } else if (step == RETUNE) {
        self->turn = ldexpf(1, (amount - 128) * 5 / 8);
        self->step = smcim_phasor((next_byte(input) - 128) / 1000.0);
    } else if (step == PASS_MANY) {
        for (int i = 0; i < amount % 8; i++) {
            transmit(self, PIECE);
            deliver(self, PIECE);
        }
    } else {
        transmit(self, count);
        smcim_complex *row = self->heard[amount % self->link->nr];
        next_bytes(input, row, step == SPOIL || step == OVERWRITE ? 2 * sizeof *row : 0);
        for (size_t n = 2; step == OVERWRITE && n < count; n++) {
            row[n] = row[n - 2];
        }
        deliver(self, step == LOSE ? 0 : count);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const double rates[] = {250e3, 500e3, 270e3};
    static const char *const codes[] = {"auto", "none", "3/4"};
    static bench self;
    fuzz_input input = {bytes, size};
    smcim_link *link = next_link(&input);
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.sample_rate = NEXT_OF(&input, rates);
    config.fec = NEXT_OF(&input, codes);
    config.detector = next_byte(&input) % 2 ? "lc" : "ml";
    self.link = smcim_link_get_config(link);
    self.turn = self.step = 1;
    REQUIRE(smcim_transmitter_create(link, &config, &self.transmitter) == SMCIM_OK);
    REQUIRE(smcim_receiver_create(link, &config, on_packet, &self, &self.receiver) == SMCIM_OK);
    REQUIRE(smcim_frame_sync_create(link, &config, 20, &self.sync) == SMCIM_OK);
    REQUIRE(smcim_transmitter_start(self.transmitter, NULL, 0) == SMCIM_OK);
    for (int i = 0; i < MOST_STEPS && input.left > 0; i++) {
        run_step(&self, &input);
    }
    smcim_receiver_flush(self.receiver);
    const smcim_receiver_counters *counters = smcim_receiver_get_counters(self.receiver);
    REQUIRE(counters->detected == counters->bad_headers + counters->bad_crcs + counters->delivered);

    smcim_transmitter_destroy(self.transmitter);
    smcim_receiver_destroy(self.receiver);
    smcim_frame_sync_destroy(self.sync);
    smcim_link_destroy(link);
    return 0;
}
