/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; a PDU for each good packet out. */
#include "air.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/receiver.h>

typedef struct {
    smcim_receiver *receiver;
    stream_clock clock;
    int nr;
} packet_rx;

static void deliver(const smcim_packet *packet, void *context)
{
    gr_c_block *block = context;
    const packet_rx *self = block->state;
    gr_c_field meta[PACKET_FIELDS];
    describe_packet(packet, &self->clock, meta);
    gr_c_publish(block, packet->payload, packet->length, meta, PACKET_FIELDS);
}

static int work(gr_c_block *block, gr_c_io *io)
{
    packet_rx *self = block->state;
    while (io->consumed < io->available) {
        if (clock_breaks(&self->clock, block, io)) {
            smcim_receiver_flush(self->receiver);
        }
        clock_follow(&self->clock, block, io);
        const size_t count = clock_span(block, io);
        const smcim_complex *in[SMCIM_MAX_NR];
        input_rows(io, self->nr, io->consumed, in);
        smcim_receiver_push(self->receiver, in, count);
        self->clock.pushed += count;
        io->consumed += count;
    }
    if (io->ended && io->available == 0) {
        smcim_receiver_flush(self->receiver);
    }
    return GR_C_OK;
}

static int start(gr_c_block *block)
{
    packet_rx *self = block->state;
    if (self->clock.pushed > 0) {
        smcim_receiver_flush(self->receiver);
    }
    clock_restart(&self->clock);
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    packet_rx *self = block->state;
    smcim_receiver_destroy(self->receiver);
}

int smcim_packet_rx_block(gr_c_block *block, const smcim_link *link,
                          const smcim_modem_config *config)
{
    const smcim_link_config *settings = smcim_link_get_config(link);
    *block = (gr_c_block){
        .name = "packet_rx",
        .inputs = {antenna_ports(settings->nr)},
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .pdu_out = "out",
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    packet_rx *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_status status =
        smcim_receiver_create(link, config, deliver, block, &self->receiver);
    if (status != SMCIM_OK) {
        return block_status(status);
    }
    self->nr = settings->nr;
    self->clock.sample_rate = config->sample_rate;
    const smcim_receiver_counters *counts = smcim_receiver_get_counters(self->receiver);
    block->counters[0] = (gr_c_counter){"detected", &counts->detected};
    block->counters[1] = (gr_c_counter){"bad_headers", &counts->bad_headers};
    block->counters[2] = (gr_c_counter){"bad_crcs", &counts->bad_crcs};
    block->counters[3] = (gr_c_counter){"delivered", &counts->delivered};
    block->counters[4] = (gr_c_counter){"bad_samples", &counts->bad_samples};
    block->counters[5] = (gr_c_counter){"breaks", &self->clock.breaks};
    block->counters[6] = (gr_c_counter){"turned_away", &counts->turned_away};
    block->counters[7] = (gr_c_counter){"cancelled", &counts->cancelled};
    return GR_C_OK;
}
