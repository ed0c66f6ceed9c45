/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The samples of each receive antenna in; for each block, its despread values out. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>
#include <smcim/despreader.h>

typedef struct {
    smcim_despreader *despreader;
} despreader;

static int work(gr_c_block *block, gr_c_io *io)
{
    const despreader *self = block->state;
    const size_t blocks = gr_c_take_steps(block, io);
    smcim_despread(self->despreader, (const smcim_complex *const *)io->in, blocks, io->out[0]);
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    despreader *self = block->state;
    smcim_despreader_destroy(self->despreader);
}

int smcim_despreader_block(gr_c_block *block, const smcim_link *link)
{
    *block = (gr_c_block){
        .name = "despreader",
        .inputs = {antenna_ports(smcim_link_get_config(link)->nr)},
        .outputs = {despread_port(link)},
        .input_step = samples_per_block(link),
        .buffer_items = despread_buffer_items(link),
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .pass_tags = true,
        .work = work,
        .destroy = destroy,
    };
    despreader *self = block_allocate(block, sizeof *self);
    return self == NULL ? GR_C_NO_MEMORY
                        : block_status(smcim_despreader_create(link, &self->despreader));
}
