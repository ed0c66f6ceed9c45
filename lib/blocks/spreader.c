/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Weights and codes in; the samples of each transmit antenna out. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>
#include <smcim/mapper.h>

typedef struct {
    smcim_link *link;
} spreader;

static int work(gr_c_block *block, gr_c_io *io)
{
    const spreader *self = block->state;
    const size_t blocks = gr_c_take_steps(block, io);
    return block_status(
        smcim_spread(self->link, io->in[0], io->in[1], blocks, (smcim_complex *const *)io->out));
}

static void destroy(gr_c_block *block)
{
    spreader *self = block->state;
    smcim_link_destroy(self->link);
}

int smcim_spreader_block(gr_c_block *block, const smcim_link *link)
{
    *block = (gr_c_block){
        .name = "spreader",
        .inputs = {weights_port(link), codes_port(link)},
        .outputs = {antenna_ports(smcim_link_get_config(link)->nt)},
        .output_step = samples_per_block(link),
        .pass_tags = true,
        .work = work,
        .destroy = destroy,
    };
    spreader *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->link = smcim_link_retain(link);
    return GR_C_OK;
}
