/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's wideband samples in; out, a PDU for each packet, and the state of each channel. */
#include "air.h"

#include <gnuradio/smcim/gateway_rx.h>

#include <string.h>

static const double STATUS_SECONDS = 0.5;

typedef struct {
    smcim_gateway *gateway;
    stream_clock clock;
    int nr;
    uint64_t reported; /* clock.pushed at the latest status */
} gateway_rx;

static void deliver(const smcim_gateway_packet *heard, void *context)
{
    gr_c_block *block = context;
    const gateway_rx *self = block->state;
    const smcim_link_config *link = smcim_link_get_config(heard->packet->link);
    gr_c_field meta[PACKET_FIELDS + 3] = {
        [PACKET_FIELDS] = {.key = "channel_hz", .type = GR_C_REAL, .real = heard->channel_hz},
        {.key = "sf", .type = GR_C_INTEGER, .integer = link->sf},
        {.key = "nt", .type = GR_C_INTEGER, .integer = link->nt},
    };
    describe_packet(heard->packet, &self->clock, meta);
    gr_c_publish(block, heard->packet->payload, heard->packet->length, meta, PACKET_FIELDS + 3);
}

static void report(gr_c_block *block)
{
    gateway_rx *self = block->state;
    self->reported = self->clock.pushed;
    const double seconds = (double)self->clock.pushed / self->clock.sample_rate;
    const smcim_channel_status *channel = NULL;
    for (int c = 0; (channel = smcim_gateway_get_channel(self->gateway, c)) != NULL; c++) {
        const gr_c_field fields[] = {
            {.key = "channel_hz", .type = GR_C_REAL, .real = channel->channel_hz},
            {.key = "noise_db", .type = GR_C_REAL, .real = channel->noise_db},
            {.key = "packets", .type = GR_C_INTEGER, .integer = (int64_t)channel->packets},
            {.key = "air_time", .type = GR_C_REAL, .real = channel->air_time},
            {.key = "seconds", .type = GR_C_REAL, .real = seconds},
        };
        gr_c_report(block, fields, sizeof fields / sizeof fields[0]);
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    gateway_rx *self = block->state;
    while (io->consumed < io->available) {
        if (clock_breaks(&self->clock, block, io)) {
            smcim_gateway_flush(self->gateway);
        }
        clock_follow(&self->clock, block, io);
        const size_t count = clock_span(block, io);
        const smcim_complex *in[SMCIM_MAX_NR];
        input_rows(io, self->nr, io->consumed, in);
        smcim_gateway_push(self->gateway, in, count);
        self->clock.pushed += count;
        io->consumed += count;
    }
    const bool last = io->ended && io->available == 0;
    if (last) {
        smcim_gateway_flush(self->gateway);
    }
    if (last ||
        (double)(self->clock.pushed - self->reported) >= STATUS_SECONDS * self->clock.sample_rate) {
        report(block);
    }
    return GR_C_OK;
}

static int start(gr_c_block *block)
{
    gateway_rx *self = block->state;
    if (self->clock.pushed > 0) {
        smcim_gateway_flush(self->gateway);
    }
    clock_restart(&self->clock);
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    gateway_rx *self = block->state;
    smcim_gateway_destroy(self->gateway);
}

int smcim_gateway_rx_block(gr_c_block *block, const smcim_gateway_config *config,
                           const smcim_modem_config *modem)
{
    *block = (gr_c_block){
        .name = "gateway_rx",
        /* An SF 12 packet is decoded in one go, and the radio must not overflow meanwhile. */
        .input_buffer_items = (size_t)16 * ANTENNA_BUFFER_ITEMS,
        .pdu_out = "out",
        .status_out = "status",
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    gateway_rx *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_status status = smcim_gateway_create(config, modem, deliver, block, &self->gateway);
    if (status != SMCIM_OK) {
        return block_status(status);
    }
    self->nr = config->nr;
    self->clock.sample_rate = modem->sample_rate;
    block->inputs[0] = antenna_ports(self->nr);
    const smcim_gateway_counters *counts = smcim_gateway_get_counters(self->gateway);
    const gr_c_counter counters[] = {
        {"detected", &counts->total->detected},       {"bad_headers", &counts->total->bad_headers},
        {"bad_crcs", &counts->total->bad_crcs},       {"delivered", &counts->total->delivered},
        {"bad_samples", &counts->total->bad_samples}, {"breaks", &self->clock.breaks},
        {"turned_away", &counts->total->turned_away}, {"cancelled", &counts->total->cancelled},
        {"duplicates", &counts->duplicates},
    };
    _Static_assert(sizeof counters <= sizeof block->counters, "too many counters");
    memcpy(block->counters, counters, sizeof counters);
    return GR_C_OK;
}
