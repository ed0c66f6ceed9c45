/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's wideband samples in; out, a PDU for each packet, and the state of each channel. */
#include "packet_sink.h"

#include <gnuradio/smcim/gateway_rx.h>

static const double STATUS_SECONDS = 0.5;

typedef struct {
    packet_sink sink;
    uint64_t reported; /* clock.pushed at the latest status */
} gateway_rx;

static void deliver(const smcim_gateway_packet *heard, void *context)
{
    gr_c_block *block = context;
    const gateway_rx *self = block->state;
    const smcim_link_config *link = smcim_link_get_config(heard->packet->link);
    gr_c_field meta[PACKET_FIELDS + 4] = {
        [PACKET_FIELDS] = {.key = "channel_hz", .type = GR_C_REAL, .real = heard->channel_hz},
        {.key = "sf", .type = GR_C_INTEGER, .integer = link->sf},
        {.key = "nt", .type = GR_C_INTEGER, .integer = link->nt},
        {.key = "scheme", .type = GR_C_SYMBOL, .data = link->scheme},
    };
    describe_packet(heard->packet, &self->sink.clock, meta);
    gr_c_publish(block, heard->packet->payload, heard->packet->length, meta, PACKET_FIELDS + 4);
}

static void report(gr_c_block *block)
{
    gateway_rx *self = block->state;
    self->reported = self->sink.clock.pushed;
    const double seconds = (double)self->sink.clock.pushed / self->sink.clock.sample_rate;
    const smcim_channel_status *channel = NULL;
    for (int c = 0; (channel = smcim_gateway_get_channel(self->sink.gateway, c)) != NULL; c++) {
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
    const gateway_rx *self = block->state;
    const int status = packet_sink_work(block, io);
    if ((io->ended && io->available == 0) || (double)(self->sink.clock.pushed - self->reported) >=
                                                 STATUS_SECONDS * self->sink.clock.sample_rate) {
        report(block);
    }
    return status;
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
        .start = packet_sink_start,
        .destroy = packet_sink_destroy,
    };
    gateway_rx *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_status status =
        smcim_gateway_create(config, modem, deliver, block, &self->sink.gateway);
    if (status != SMCIM_OK) {
        return block_status(status);
    }
    const smcim_gateway_counters *counts = smcim_gateway_get_counters(self->sink.gateway);
    const int next = packet_sink_connect(block, config->nr, modem->sample_rate, counts->total);
    block->counters[next] = (gr_c_counter){"duplicates", &counts->duplicates};
    return GR_C_OK;
}
