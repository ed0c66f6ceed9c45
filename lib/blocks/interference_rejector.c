/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; out, at two samples a chip, what the receiver's search sees of them. */
#include "support.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/rejector.h>

#include <string.h>

typedef struct {
    smcim_rejector *rejector;
    smcim_link *link; /* these two make the next one, when the channel changes */
    smcim_modem_config config;
    bool filled; /* the last call ran out of room, so more may be waiting */
} interference_rejector;

static int work(gr_c_block *block, gr_c_io *io)
{
    interference_rejector *self = block->state;
    io->produced =
        smcim_rejector_process(self->rejector, (const smcim_complex *const *)io->in, io->available,
                               &io->consumed, (smcim_complex *const *)io->out, io->space);
    self->filled = io->produced == io->space;
    return GR_C_OK;
}

static size_t forecast(const gr_c_block *block)
{
    const interference_rejector *self = block->state;
    return self->filled ? 0 : 1;
}

static int start(gr_c_block *block)
{
    interference_rejector *self = block->state;
    smcim_rejector_reset(self->rejector);
    self->filled = false;
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    interference_rejector *self = block->state;
    smcim_rejector_destroy(self->rejector);
    smcim_link_destroy(self->link);
}

/* Nothing that was learnt of the old channel holds for the new. */
static int set_channel(gr_c_block *block, double channel_hz)
{
    interference_rejector *self = block->state;
    smcim_rejector *moved = NULL;
    self->config.channel_hz = channel_hz;
    const smcim_status status = smcim_rejector_create(self->link, &self->config, &moved);
    if (status == SMCIM_OK) {
        smcim_rejector_destroy(self->rejector);
        self->rejector = moved;
    }
    return block_status(status);
}

int smcim_interference_rejector_block(gr_c_block *block, const smcim_link *link,
                                      const smcim_modem_config *config)
{
    const int nr = smcim_link_get_config(link)->nr;
    *block = (gr_c_block){
        .name = "interference_rejector",
        .inputs = {antenna_ports(nr)},
        .outputs = {antenna_ports(nr)},
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .settings = {{"channel_hz", set_channel}},
        .forecast = forecast,
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    interference_rejector *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_modem_config usual = SMCIM_MODEM_DEFAULTS;
    self->link = smcim_link_retain(link);
    self->config = usual;
    memcpy(&self->config, config, gr_c_min(config->struct_size, sizeof usual));
    /* The caller's strings will not last, and a rejector uses none. */
    self->config.fec = usual.fec;
    self->config.detector = usual.detector;
    self->config.envelope = usual.envelope;
    return block_status(smcim_rejector_create(link, config, &self->rejector));
}
