/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts a group of pilots before every pilot_period blocks of the mapper's two streams. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>
#include <smcim/csi.h>

#include <stdlib.h>
#include <string.h>

enum { STREAMS = 2 };

typedef struct {
    void *pilots[STREAMS]; /* a group's weights and codes */
    size_t pilot_blocks;   /* in a group */
    size_t cycle;          /* blocks from one group to the next */
    size_t position;       /* of the next block out, within the cycle */
} inserter;

/* Appends `count` blocks of `streams`, starting at block `from`, to the outputs. */
static void append(gr_c_block *block, gr_c_io *io, const void *const *streams, size_t from,
                   size_t count)
{
    inserter *self = block->state;
    for (int port = 0; port < STREAMS; port++) {
        const size_t size = block->outputs[port].item_size;
        memcpy((char *)io->out[port] + io->produced * size,
               (const char *)streams[port] + from * size, count * size);
    }
    io->produced += count;
    self->position = (self->position + count) % self->cycle;
}

/* Pilots wait for the data that follows them, so a stream never ends on a group. */
static int work(gr_c_block *block, gr_c_io *io)
{
    const inserter *self = block->state;
    while (io->consumed < io->available && io->produced < io->space) {
        const size_t room = io->space - io->produced;
        if (self->position < self->pilot_blocks) {
            append(block, io, (const void *const *)self->pilots, self->position,
                   gr_c_min(self->pilot_blocks - self->position, room));
        } else {
            const size_t count = gr_c_min(self->cycle - self->position,
                                          gr_c_min(io->available - io->consumed, room));
            gr_c_copy_tags(block, io->consumed, count, io->produced);
            append(block, io, io->in, io->consumed, count);
            io->consumed += count;
        }
    }
    return GR_C_OK;
}

static int start(gr_c_block *block)
{
    inserter *self = block->state;
    self->position = 0;
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    inserter *self = block->state;
    for (int port = 0; port < STREAMS; port++) {
        free(self->pilots[port]);
    }
}

int smcim_pilot_inserter_block(gr_c_block *block, const smcim_link *link)
{
    *block = (gr_c_block){
        .name = "pilot_inserter",
        .inputs = {weights_port(link), codes_port(link)},
        .outputs = {weights_port(link), codes_port(link)},
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    inserter *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->pilot_blocks = smcim_link_get_info(link)->pilot_blocks;
    self->cycle = self->pilot_blocks + smcim_link_get_config(link)->pilot_period;
    for (int port = 0; port < STREAMS; port++) {
        self->pilots[port] = calloc(self->pilot_blocks, block->outputs[port].item_size);
        if (self->pilots[port] == NULL) {
            return GR_C_NO_MEMORY;
        }
    }
    smcim_pilots(link, self->pilots[0], self->pilots[1]);
    return GR_C_OK;
}
