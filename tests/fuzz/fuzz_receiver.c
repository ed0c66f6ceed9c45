/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The input is a script that sends packets from several senders, cuts them, adds a tone and noise,
 * steps the gain, and spoils the samples in any way. Only what was sent may come out, once, with
 * measurements that are numbers. */
#include "input.h"

#include <math.h>
#include <smcim/frame.h>
#include <smcim/receiver.h>
#include <smcim/transmitter.h>
#include <string.h>

enum { PIECE = 1024, MOST_STEPS = 24, SENDERS = 3, LONGEST = 70 };

typedef struct {
    smcim_complex phasor; /* with the gain */
    smcim_complex step;   /* in a sample */
} oscillator;

typedef struct {
    const smcim_link_config *link;
    smcim_transmitter *transmitters[SENDERS]; /* the last may be of another network */
    oscillator carriers[SENDERS + 1];         /* the last is a tone's */
    float gain;                               /* the receiver's */
    float noise;                              /* its amplitude */
    uint32_t random;
    bool two_networks;
    smcim_receiver *receiver;
    smcim_frame_sync *sync;
    smcim_complex sent[8][PIECE];
    smcim_complex heard[3][PIECE];
    int starts;                  /* so far; each packet is filled with its number */
    int lengths[MOST_STEPS + 1]; /* by number; -1 if it must not come, or not again */
} bench;

static void check_measurements(const bench *self, const smcim_measurements *measured)
{
    REQUIRE(isfinite(measured->sample + measured->snr_db + measured->carrier_offset_hz +
                     measured->clock_offset_ppm));
    REQUIRE(isfinite(measured->interference_db + measured->doppler_hz + measured->drift_hz_per_s));
    REQUIRE(measured->interference_db >= 0 && measured->doppler_hz >= 0);
    for (int r = 0; r < self->link->nr; r++) {
        REQUIRE(isfinite(measured->level_db[r] + cabsf(measured->channel[r * self->link->nt])));
        REQUIRE(isfinite(measured->antenna_lag[r]));
    }
}

static void on_packet(const smcim_packet *packet, void *context)
{
    bench *self = context;
    for (size_t i = 0; i < packet->length; i++) {
        REQUIRE(packet->payload[i] == packet->payload[0]);
    }
    if (packet->length > 0) {
        REQUIRE(packet->payload[0] < self->starts);
        REQUIRE(self->lengths[packet->payload[0]] == (int)packet->length);
        self->lengths[packet->payload[0]] = -1;
    }
    check_measurements(self, packet->measured);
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

static void start(bench *self, int sender, int length)
{
    uint8_t payload[LONGEST];
    memset(payload, self->starts, sizeof payload);
    self->lengths[self->starts++] = sender == SENDERS - 1 && self->two_networks ? -1 : length;
    smcim_transmitter_reset(self->transmitters[sender]);
    REQUIRE(smcim_transmitter_start(self->transmitters[sender], payload, length) == SMCIM_OK);
}

static float next_noise(bench *self)
{
    self->random = self->random * 1664525U + 1013904223U;
    return self->noise * ((float)self->random * 0x1p-31F - 1);
}

static void transmit(bench *self, size_t count)
{
    const int nr = self->link->nr;
    smcim_complex *rows[SMCIM_COUNT(self->sent)];
    for (int t = 0; t < SMCIM_COUNT(rows); t++) {
        rows[t] = self->sent[t];
    }
    oscillator *tone = &self->carriers[SENDERS];
    for (size_t n = 0; n < count; n++, tone->phasor *= tone->step) {
        for (int r = 0; r < nr; r++) {
            const float real = next_noise(self);
            self->heard[r][n] =
                self->gain * (tone->phasor + smcim_cartesian(real, next_noise(self)));
        }
    }
    for (int i = 0; i < SENDERS; i++) {
        oscillator *carrier = &self->carriers[i];
        const size_t made = smcim_transmitter_read(self->transmitters[i], rows, count);
        for (size_t n = 0; n < made; n++, carrier->phasor *= carrier->step) {
            for (int t = 0; t < self->link->nt; t++) {
                self->heard[(t + i) % nr][n] += self->gain * carrier->phasor * rows[t][n];
            }
        }
    }
}

static void run_step(bench *self, fuzz_input *input)
{
    enum { START, FLUSH, RETUNE, GAIN, NOISE, LOSE, SPOIL, OVERWRITE, PASS, PASS_MANY, STEPS = 12 };
    const int choice = next_byte(input);
    const int step = choice % STEPS;
    const int amount = next_byte(input);
    const size_t count = 1 + 4UL * amount;
    /* Mostly within 36 dB of 1, where signals compete. */
    const float level = exp2f((float)(amount - 128) * (amount % 4 ? 0.047F : 0.625F));
    if (step == START || step == STEPS - 1) {
        start(self, choice / STEPS % SENDERS, amount % LONGEST);
    } else if (step == FLUSH) {
        smcim_receiver_flush(self->receiver);
        smcim_frame_sync_flush(self->sync);
    } else if (step == RETUNE) {
        self->carriers[choice / STEPS % (SENDERS + 1)] =
            (oscillator){level, smcim_phasor((next_byte(input) - 128) / 1000.0)};
    } else if (step == GAIN) {
        self->gain = level;
    } else if (step == NOISE) {
        self->noise = level / 16;
    } else if (step >= PASS_MANY) {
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

/* Each is mostly left as it is. */
static void read_receiver_settings(fuzz_input *input, smcim_modem_config *config)
{
    static const int bursts[] = {32, 32, 1, 2, 3};
    static const double look_backs[] = {0, 0, 1e-9, 0.05};
    static const double channels_hz[] = {0, 0, 0, -60e3};
    const int some = next_byte(input);
    const int off = some & some >> 4;
    config->nulling = !(off & 1);
    config->excision = !(off & 2);
    config->cancellation = !(off & 4);
    config->fast_fading = !(off & 8);
    config->max_bursts = NEXT_OF(input, bursts);
    config->look_back = NEXT_OF(input, look_backs);
    config->channel_hz = NEXT_OF(input, channels_hz);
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
    read_receiver_settings(&input, &config);
    self = (bench){
        .link = smcim_link_get_config(link), .gain = 1, .two_networks = next_byte(&input) % 2};
    REQUIRE(smcim_receiver_create(link, &config, on_packet, &self, &self.receiver) == SMCIM_OK);
    REQUIRE(smcim_frame_sync_create(link, &config, 20, &self.sync) == SMCIM_OK);
    for (int i = 0; i < SENDERS; i++) {
        config.network_id = i == SENDERS - 1 && self.two_networks;
        REQUIRE(smcim_transmitter_create(link, &config, &self.transmitters[i]) == SMCIM_OK);
        self.carriers[i] = (oscillator){1, smcim_phasor(config.channel_hz / config.sample_rate)};
    }
    start(&self, 0, 1);
    for (int i = 0; i < MOST_STEPS && input.left > 0; i++) {
        run_step(&self, &input);
    }
    smcim_receiver_flush(self.receiver);
    const smcim_receiver_counters *counters = smcim_receiver_get_counters(self.receiver);
    REQUIRE(counters->detected == counters->bad_headers + counters->bad_crcs + counters->delivered);

    for (int i = 0; i < SENDERS; i++) {
        smcim_transmitter_destroy(self.transmitters[i]);
    }
    smcim_receiver_destroy(self.receiver);
    smcim_frame_sync_destroy(self.sync);
    smcim_link_destroy(link);
    return 0;
}
