/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; the same out, with zeros where that radio itself was sending. The Burst
 * Timer tells those times ahead, and the stream's rx_time tags say which samples they are. */
#include "air.h"

#include <gnuradio/smcim/burst_timer.h>

#include <math.h>
#include <string.h>

enum { MOST_BURSTS = 4096 }; /* that the stream has yet to reach; older ones are forgotten */

typedef struct {
    double start, end; /* the radio's time */
} interval;

typedef struct {
    stream_clock clock;
    interval bursts[MOST_BURSTS]; /* a ring */
    uint64_t told, passed;        /* its two ends */
    uint64_t blanked_samples;
} blanker;

static void receive(gr_c_block *block, const uint8_t *payload, size_t length, const char *fault)
{
    (void)payload, (void)length, (void)fault;
    blanker *self = block->state;
    gr_c_field start = {.key = "time", .type = GR_C_REAL};
    gr_c_field end = {.key = "end_time", .type = GR_C_REAL};
    if (!gr_c_read_meta(block, &start) || !gr_c_read_meta(block, &end) ||
        !(start.real < end.real)) {
        gr_c_warn(block, "ignored a message: it must be a PDU with a time and a later end_time");
        return;
    }
    /* Times that go back mean that the radio's clock was set. */
    if (self->told > self->passed &&
        start.real < self->bursts[(self->told - 1) % MOST_BURSTS].start) {
        self->passed = self->told;
    }
    self->passed += self->told - self->passed == MOST_BURSTS;
    self->bursts[self->told++ % MOST_BURSTS] = (interval){start.real, end.real};
}

/* Among the `count` samples from io->consumed on, which have no break. */
static void blank(blanker *self, const gr_c_io *io, size_t count)
{
    const double first = clock_time(&self->clock, (double)self->clock.pushed);
    for (; self->passed < self->told; self->passed++) {
        const interval burst = self->bursts[self->passed % MOST_BURSTS];
        const double from = round((burst.start - first) * self->clock.sample_rate);
        const double to = round((burst.end - first) * self->clock.sample_rate);
        const size_t begin = (size_t)fmin(fmax(from, 0), (double)count);
        const size_t end = (size_t)fmin(fmax(to, 0), (double)count);
        for (int port = 0; port < io->outputs; port++) {
            memset((smcim_complex *)io->out[port] + io->consumed + begin, 0,
                   (end - begin) * sizeof(smcim_complex));
        }
        self->blanked_samples += end - begin;
        if (to > (double)count) {
            break;
        }
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    blanker *self = block->state;
    io->produced = gr_c_min(io->available, io->space);
    for (int port = 0; port < io->outputs; port++) {
        memcpy(io->out[port], io->in[port], io->produced * sizeof(smcim_complex));
    }
    gr_c_forward_tags(block, 0, io->produced, 0, (const char *const[]){NULL});
    while (io->consumed < io->produced) {
        clock_follow(&self->clock, block, io);
        const size_t count = gr_c_min(clock_span(block, io), io->produced - io->consumed);
        blank(self, io, count);
        self->clock.pushed += count;
        io->consumed += count;
    }
    return GR_C_OK;
}

static int start(gr_c_block *block)
{
    clock_restart(&((blanker *)block->state)->clock);
    return GR_C_OK;
}

int smcim_burst_blanker_block(gr_c_block *block, int channels, double sample_rate)
{
    *block = (gr_c_block){
        .name = "burst_blanker",
        .inputs = {antenna_ports(channels)},
        .outputs = {antenna_ports(channels)},
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .pdu_in = "sent",
        .work = work,
        .receive = receive,
        .start = start,
    };
    blanker *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    block->counters[0] = (gr_c_counter){"blanked_samples", &self->blanked_samples};
    return check_radio_stream(channels, SMCIM_MAX_NR, sample_rate, &self->clock.sample_rate);
}
