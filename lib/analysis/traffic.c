/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/traffic.h"

#include "channel/kernels.h"

#include <string.h>

enum {
    MARGIN =
        2, /* airtimes at each end of a stream: packets there meet less traffic, so do not count */
    STRETCH = 4,           /* airtimes */
    MAX_AIRTIME = 1 << 23, /* samples */
    NUMBER_BYTES = sizeof(uint32_t),
};

void smcim_split_channel(smcim_channel_config *channel, smcim_channel_config *background)
{
    *background = *channel;
    channel->interferer_count = 0;
    channel->dc_i = channel->dc_q = 0;
    background->multipath = "flat";
    background->tap_count = 0;
    background->delay = background->clock_offset_ppm = background->doppler_hz = 0;
}

smcim_status smcim_traffic_init(smcim_traffic *traffic, smcim_sender *sender,
                                smcim_receiver *receiver, const smcim_channel_config *background)
{
    const int length = sender->config.payload_length;
    traffic->sender = sender;
    traffic->receiver = receiver;
    traffic->airtime = (double)smcim_transmitter_burst_length(sender->transmitter, length);
    if (length < NUMBER_BYTES || traffic->airtime > MAX_AIRTIME) {
        return SMCIM_REFUSE("payload_length = %d: under load it must be %d or more, and make a "
                            "burst of at most %d samples",
                            length, NUMBER_BYTES, MAX_AIRTIME);
    }
    /* Room for the slowest clock, and for the longest echo. */
    traffic->capacity = (size_t)(1.02 * traffic->airtime) + 2 * (size_t)SMCIM_SENDER_PIECE;
    smcim_arena_take_rows(&traffic->arena, traffic->air, background->nr, traffic->capacity);
    smcim_arena_take_rows(&traffic->arena, traffic->heard, background->nr, SMCIM_SENDER_PIECE);
    smcim_arena_take_rows(&traffic->arena, &traffic->zeros, 1, SMCIM_SENDER_PIECE);
    SMCIM_TRY(smcim_arena_status(&traffic->arena));
    return smcim_channel_create(background, &traffic->background);
}

void smcim_traffic_clear(smcim_traffic *traffic)
{
    smcim_channel_destroy(traffic->background);
    smcim_arena_clear(&traffic->arena);
}

/* FNV-1a */
static uint32_t checksum(const uint8_t *bytes, size_t count)
{
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < count; i++) {
        hash = (hash ^ bytes[i]) * 16777619U;
    }
    return hash;
}

bool smcim_traffic_claim(smcim_traffic *traffic, const smcim_packet *packet)
{
    uint32_t number = UINT32_MAX;
    if (packet->length == (size_t)traffic->sender->config.payload_length) {
        memcpy(&number, packet->payload, NUMBER_BYTES);
    }
    if (number >= (uint32_t)traffic->arrivals || traffic->packets[number].delivered ||
        traffic->packets[number].checksum != checksum(packet->payload, packet->length)) {
        return false;
    }
    traffic->packets[number].delivered = true;
    return true;
}

/* Gives the receiver the air, with the background, up to sample `end`. */
static void listen_until(smcim_traffic *self, uint64_t end)
{
    const smcim_channel_config *channel = &self->sender->channel_config;
    const smcim_complex *zeros[SMCIM_MAX_NT];
    for (int t = 0; t < channel->nt; t++) {
        zeros[t] = self->zeros;
    }
    while (self->pushed < end) {
        const size_t at = self->pushed % self->capacity;
        size_t count = smcim_smaller(end - self->pushed, SMCIM_SENDER_PIECE);
        count = smcim_smaller(count, self->capacity - at);
        smcim_channel_process(self->background, zeros, count, &count, self->heard, count);
        for (int r = 0; r < channel->nr; r++) {
            for (size_t n = 0; n < count; n++) {
                self->heard[r][n] += self->air[r][at + n];
            }
            memset(self->air[r] + at, 0, count * sizeof(smcim_complex));
        }
        smcim_receiver_push(self->receiver, (const smcim_complex *const *)self->heard, count);
        self->pushed += count;
    }
}

/* Adds a new packet's burst to the air, `time` airtimes into the stream. */
static void send_packet(smcim_traffic *self, uint64_t seed, double time)
{
    smcim_sender *sender = self->sender;
    smcim_measurements truth;
    listen_until(self, (uint64_t)(time * self->airtime));
    smcim_sender_draw(sender, seed, 0, 1, &truth);
    sender->payload[0] = self->arrivals;
    self->packets[self->arrivals].time = time;
    self->packets[self->arrivals].delivered = false;
    self->packets[self->arrivals++].checksum =
        checksum((const uint8_t *)sender->payload, sender->config.payload_length);
    smcim_sender_start(sender, 0);
    for (size_t at = self->pushed % self->capacity, count; (count = smcim_sender_read(sender)) > 0;
         at = (at + count) % self->capacity) {
        const size_t before_wrap = smcim_smaller(count, self->capacity - at);
        for (int r = 0; r < sender->channel_config.nr; r++) {
            for (size_t n = 0; n < before_wrap; n++) {
                self->air[r][at + n] += sender->heard[r][n];
            }
            for (size_t n = before_wrap; n < count; n++) {
                self->air[r][n - before_wrap] += sender->heard[r][n];
            }
        }
    }
}

static void count_stretch(const smcim_traffic *self, double from, smcim_loss_tally *tally)
{
    int sent = 0;
    int lost = 0;
    for (int i = 0; i < self->arrivals; i++) {
        const bool within = self->packets[i].time >= from && self->packets[i].time < from + STRETCH;
        sent += within;
        lost += within && !self->packets[i].delivered;
    }
    tally->counts.packets += sent;
    tally->counts.lost += lost;
    tally->moments.lost_squared += lost * lost;
    tally->moments.lost_by_sent += lost * sent;
    tally->moments.sent_squared += sent * sent;
}

void smcim_traffic_run(smcim_traffic *traffic, uint64_t seed, smcim_loss_tally *tally)
{
    /* Long enough for the margins to cost little, and short enough to share among threads. */
    const double load = traffic->sender->config.offered_load;
    const int stretches = (int)fmin(fmax(32 / load / STRETCH, 6), 32);
    const double span = stretches * STRETCH + 2 * MARGIN;
    smcim_random random;
    smcim_random_seed(&random, smcim_derive_seed(seed, 0));
    smcim_channel_reset(traffic->background, smcim_derive_seed(seed, 1), 0);
    traffic->pushed = traffic->arrivals = 0;
    double time = 0;
    while ((time -= log(1 - smcim_draw_uniform(&random)) / load) < span &&
           traffic->arrivals < SMCIM_MAX_ARRIVALS) {
        send_packet(traffic, smcim_derive_seed(seed, 2 + traffic->arrivals), time);
    }
    listen_until(traffic, (uint64_t)(span * traffic->airtime) + traffic->capacity);
    smcim_receiver_flush(traffic->receiver);
    for (int i = 0; i < stretches; i++) {
        count_stretch(traffic, MARGIN + i * STRETCH, tally);
    }
}
