/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; whole frames out, each tagged with what its preamble showed. */
#include "air.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/frame.h>

#include <string.h>

typedef struct {
    smcim_frame_sync *sync;
    stream_clock clock;
    int nt, nr;
    const smcim_frame *frame; /* on its way out, or NULL */
    size_t position;          /* how many of its samples are out */
    uint64_t frames;          /* passed on to their end */
} frame_sync;

/* Takes a frame, or NULL, and tags the next item out. There must be room for that item. */
static void begin_frame(gr_c_block *block, const gr_c_io *io, const smcim_frame *frame)
{
    frame_sync *self = block->state;
    self->frame = frame;
    self->position = 0;
    if (frame == NULL) {
        return;
    }
    gr_c_field tags[MEASURED_FIELDS + 1] = {[MEASURED_FIELDS] = {.key = "frame",
                                                                 .type = GR_C_INTEGER,
                                                                 .integer = (int64_t)self->frames}};
    describe_burst(frame->measured, &self->clock, self->nt, self->nr, tags);
    for (int tag = 0; tag <= MEASURED_FIELDS; tag++) {
        gr_c_add_tag(block, io->produced, &tags[tag]);
    }
}

static void pass_frame(frame_sync *self, gr_c_io *io)
{
    const size_t count = gr_c_min(self->frame->length - self->position, io->space - io->produced);
    for (int antenna = 0; antenna < self->nr; antenna++) {
        memcpy((smcim_complex *)io->out[antenna] + io->produced,
               self->frame->antennas[antenna] + self->position, count * sizeof(smcim_complex));
    }
    io->produced += count;
    self->position += count;
    if (self->position == self->frame->length) {
        self->frame = NULL;
        self->frames++;
    }
}

static void listen(gr_c_block *block, gr_c_io *io)
{
    frame_sync *self = block->state;
    if (clock_breaks(&self->clock, block, io)) {
        begin_frame(block, io, smcim_frame_sync_flush(self->sync));
    }
    clock_follow(&self->clock, block, io);
    if (self->frame == NULL) {
        const smcim_complex *in[SMCIM_MAX_NR];
        input_rows(io, self->nr, io->consumed, in);
        const smcim_frame *frame = NULL;
        const size_t count = smcim_frame_sync_push(self->sync, in, clock_span(block, io), &frame);
        self->clock.pushed += count;
        io->consumed += count;
        begin_frame(block, io, frame);
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    frame_sync *self = block->state;
    while (io->produced < io->space) {
        if (self->frame == NULL && io->ended && io->consumed == io->available) {
            begin_frame(block, io, smcim_frame_sync_flush(self->sync));
        }
        if (self->frame != NULL) {
            pass_frame(self, io);
        } else if (io->consumed < io->available) {
            listen(block, io);
        } else {
            break;
        }
    }
    return GR_C_OK;
}

static size_t forecast(const gr_c_block *block)
{
    const frame_sync *self = block->state;
    return self->frame != NULL ? 0 : 1;
}

static int start(gr_c_block *block)
{
    frame_sync *self = block->state;
    smcim_frame_sync_flush(self->sync);
    self->frame = NULL;
    clock_restart(&self->clock);
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    frame_sync *self = block->state;
    smcim_frame_sync_destroy(self->sync);
}

int smcim_frame_sync_block(gr_c_block *block, const smcim_link *link,
                           const smcim_modem_config *config, int blocks)
{
    const smcim_link_config *settings = smcim_link_get_config(link);
    *block = (gr_c_block){
        .name = "frame_sync",
        .inputs = {antenna_ports(settings->nr)},
        .outputs = {antenna_ports(settings->nr)},
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .forecast = forecast,
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    frame_sync *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_status status =
        smcim_frame_sync_create(link, config, blocks_per_frame(link, blocks), &self->sync);
    if (status != SMCIM_OK) {
        return block_status(status);
    }
    self->nt = settings->nt;
    self->nr = settings->nr;
    self->clock.sample_rate = config->sample_rate;
    block->counters[0] = (gr_c_counter){"frames", &self->frames};
    block->counters[1] = (gr_c_counter){"breaks", &self->clock.breaks};
    return GR_C_OK;
}
