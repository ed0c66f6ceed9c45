/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The spreader's samples in; for each frame of them, a tagged burst out. */
#include "air.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/frame.h>

enum { PIECE = 256 };

typedef struct {
    smcim_framer *framer;
    int nt;
    size_t frame_length; /* samples in */
    size_t filled;       /* how many of them the framer has */
    size_t position;     /* samples of the burst that are out */
    uint64_t frames;     /* bursts completed */
} framer;

static void fill_with_zeros(framer *self)
{
    static const smcim_complex zeros[PIECE];
    const smcim_complex *rows[SMCIM_MAX_NT];
    for (int antenna = 0; antenna < self->nt; antenna++) {
        rows[antenna] = zeros;
    }
    while (self->filled < self->frame_length) {
        self->filled += smcim_framer_write(self->framer, rows, PIECE);
    }
}

static void send_burst(gr_c_block *block, gr_c_io *io)
{
    framer *self = block->state;
    smcim_complex *out[SMCIM_MAX_NT];
    output_rows(io, self->nt, io->produced, out);
    const size_t length = smcim_framer_burst_length(self->framer);
    const size_t count = smcim_framer_read(self->framer, out, io->space - io->produced);
    tag_burst(block, io->produced, count, self->position, length);
    io->produced += count;
    self->position += count;
    if (self->position == length) {
        self->filled = self->position = 0;
        self->frames++;
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    framer *self = block->state;
    while (io->produced < io->space) {
        if (self->filled == self->frame_length) {
            send_burst(block, io);
        } else if (io->consumed < io->available) {
            const smcim_complex *in[SMCIM_MAX_NT];
            input_rows(io, self->nt, io->consumed, in);
            const size_t count = smcim_framer_write(self->framer, in, io->available - io->consumed);
            io->consumed += count;
            self->filled += count;
        } else if (io->ended && self->filled > 0) {
            fill_with_zeros(self);
        } else {
            break;
        }
    }
    return GR_C_OK;
}

static size_t forecast(const gr_c_block *block)
{
    const framer *self = block->state;
    return self->filled == self->frame_length ? 0 : 1;
}

/* Throws away the frame that the last run's end cut off. */
static int start(gr_c_block *block)
{
    framer *self = block->state;
    smcim_framer_reset(self->framer);
    self->filled = self->position = 0;
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    framer *self = block->state;
    smcim_framer_destroy(self->framer);
}

int smcim_framer_block(gr_c_block *block, const smcim_link *link, const smcim_modem_config *config,
                       int blocks)
{
    const int nt = smcim_link_get_config(link)->nt;
    *block = (gr_c_block){
        .name = "framer",
        .inputs = {antenna_ports(nt)},
        .outputs = {antenna_ports(nt)},
        .buffer_items = ANTENNA_BUFFER_ITEMS / 2,
        .forecast = forecast,
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    framer *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    blocks = blocks_per_frame(link, blocks);
    self->nt = nt;
    self->frame_length = blocks * samples_per_block(link);
    block->counters[0] = (gr_c_counter){"frames", &self->frames};
    return block_status(smcim_framer_create(link, config, blocks, &self->framer));
}
