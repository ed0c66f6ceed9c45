/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet_sink.h"

#include <string.h>

static void push(packet_sink *self, const smcim_complex *const *antennas, size_t count)
{
    if (self->receiver) {
        smcim_receiver_push(self->receiver, antennas, count);
    } else {
        smcim_gateway_push(self->gateway, antennas, count);
    }
    self->clock.pushed += count;
}

static void flush(packet_sink *self)
{
    if (self->receiver) {
        smcim_receiver_flush(self->receiver);
    } else {
        smcim_gateway_flush(self->gateway);
    }
}

int packet_sink_work(gr_c_block *block, gr_c_io *io)
{
    packet_sink *self = block->state;
    while (io->consumed < io->available) {
        if (clock_breaks(&self->clock, block, io)) {
            flush(self);
        }
        const double frequency = self->clock.frequency;
        clock_follow(&self->clock, block, io);
        if (self->retuned != NULL && self->clock.frequency != frequency) {
            self->retuned(block);
        }
        const size_t count = clock_span(block, io);
        const smcim_complex *in[SMCIM_MAX_NR];
        input_rows(io, self->nr, io->consumed, in);
        push(self, in, count);
        io->consumed += count;
    }
    if (io->ended && io->available == 0) {
        flush(self);
    }
    return GR_C_OK;
}

int packet_sink_start(gr_c_block *block)
{
    packet_sink *self = block->state;
    if (self->clock.pushed > 0) {
        flush(self);
    }
    clock_restart(&self->clock);
    return GR_C_OK;
}

void packet_sink_destroy(gr_c_block *block)
{
    packet_sink *self = block->state;
    smcim_receiver_destroy(self->receiver);
    smcim_gateway_destroy(self->gateway);
}

int packet_sink_connect(gr_c_block *block, int nr, double sample_rate,
                        const smcim_receiver_counters *counts)
{
    packet_sink *self = block->state;
    self->nr = nr;
    self->clock.sample_rate = sample_rate;
    block->inputs[0] = antenna_ports(nr);
    const gr_c_counter counters[] = {
        {"detected", &counts->detected},
        {"bad_headers", &counts->bad_headers},
        {"bad_crcs", &counts->bad_crcs},
        {"delivered", &counts->delivered},
        {"bad_samples", &counts->bad_samples},
        {"breaks", &self->clock.breaks},
        {"turned_away", &counts->turned_away},
        {"cancelled", &counts->cancelled},
        {"shed", &counts->shed},
    };
    _Static_assert(sizeof counters < sizeof block->counters, "the gateway adds one");
    memcpy(block->counters, counters, sizeof counters);
    return sizeof counters / sizeof counters[0];
}
