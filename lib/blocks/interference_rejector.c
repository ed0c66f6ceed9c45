/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; out, at two samples a chip, what the receiver's search sees of them. */
#include "support.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/rejector.h>

typedef struct {
    smcim_rejector *rejector;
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
        .forecast = forecast,
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    interference_rejector *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    return block_status(smcim_rejector_create(link, config, &self->rejector));
}
