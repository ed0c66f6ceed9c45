/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bits in; for each block, its antenna weights and its codes out. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>
#include <smcim/mapper.h>

#include <string.h>

typedef struct {
    smcim_link *link;
    uint8_t last_block[]; /* the stream's last bits, filled up with zeros */
} mapper;

static int work(gr_c_block *block, gr_c_io *io)
{
    mapper *self = block->state;
    const uint8_t *bits = io->in[0];
    if (gr_c_take_steps(block, io) == 0 && io->available > 0) {
        memset(self->last_block, 0, block->input_step);
        bits = memcpy(self->last_block, bits, io->available);
        io->consumed = io->available;
        io->produced = 1;
    }
    return block_status(
        smcim_map(self->link, bits, io->produced * block->input_step, io->out[0], io->out[1]));
}

static void destroy(gr_c_block *block)
{
    mapper *self = block->state;
    smcim_link_destroy(self->link);
}

int smcim_mapper_block(gr_c_block *block, const smcim_link *link)
{
    *block = (gr_c_block){
        .name = "mapper",
        .inputs = {{.count = 1, .item_size = sizeof(uint8_t)}},
        .outputs = {weights_port(link), codes_port(link)},
        .input_step = smcim_link_get_info(link)->bits_per_block,
        .pass_tags = true,
        .work = work,
        .destroy = destroy,
    };
    mapper *self = block_allocate(block, sizeof *self + block->input_step);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->link = smcim_link_retain(link);
    return GR_C_OK;
}
