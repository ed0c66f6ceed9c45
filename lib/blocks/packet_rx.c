/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; a PDU for each good packet out. */
#include "packet_sink.h"

#include <gnuradio/smcim/air_blocks.h>

static void deliver(const smcim_packet *packet, void *context)
{
    gr_c_block *block = context;
    const packet_sink *self = block->state;
    gr_c_field meta[PACKET_FIELDS];
    describe_packet(packet, &self->clock, meta);
    gr_c_publish(block, packet->payload, packet->length, meta, PACKET_FIELDS);
}

static int set_channel(gr_c_block *block, double channel_hz)
{
    const packet_sink *self = block->state;
    return block_status(smcim_receiver_set_channel(self->receiver, channel_hz));
}

int smcim_packet_rx_block(gr_c_block *block, const smcim_link *link,
                          const smcim_modem_config *config)
{
    *block = (gr_c_block){
        .name = "packet_rx",
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .pdu_out = "out",
        .settings = {{"channel_hz", set_channel}},
        .work = packet_sink_work,
        .start = packet_sink_start,
        .destroy = packet_sink_destroy,
    };
    packet_sink *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_status status =
        smcim_receiver_create(link, config, deliver, block, &self->receiver);
    if (status != SMCIM_OK) {
        return block_status(status);
    }
    packet_sink_connect(block, smcim_link_get_config(link)->nr, config->sample_rate,
                        smcim_receiver_get_counters(self->receiver));
    return GR_C_OK;
}
