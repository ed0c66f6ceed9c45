/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes the pilots out of the despread stream, and gives each data block its channel and noise. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>
#include <smcim/csi.h>

#include <string.h>

enum { DATA, CSI, NOISE };

typedef struct {
    smcim_estimator *estimator;
    size_t period;        /* data blocks after a group of pilots */
    size_t data_left;     /* before the next group; 0 within a group */
    float noise_variance; /* from the last group, */
    smcim_complex csi[];  /* as is this, [nr][nt] */
} estimator;

static void pass_data(gr_c_block *block, gr_c_io *io, const void *despread, size_t count)
{
    const estimator *self = block->state;
    const size_t data_size = block->outputs[DATA].item_size;
    const size_t csi_size = block->outputs[CSI].item_size;
    memcpy((char *)io->out[DATA] + io->produced * data_size, despread, count * data_size);
    for (size_t at = io->produced; at < io->produced + count; at++) {
        memcpy((char *)io->out[CSI] + at * csi_size, self->csi, csi_size);
        if (io->outputs > NOISE) {
            ((float *)io->out[NOISE])[at] = self->noise_variance;
        }
    }
    io->produced += count;
}

static int work(gr_c_block *block, gr_c_io *io)
{
    estimator *self = block->state;
    while (io->consumed < io->available && io->produced < io->space) {
        const void *despread = (const char *)io->in[0] + io->consumed * block->inputs[0].item_size;
        const size_t count =
            gr_c_min(self->data_left > 0 ? self->data_left : 1,
                     gr_c_min(io->available - io->consumed, io->space - io->produced));
        /* A tag on a pilot lands on the data block that follows. */
        gr_c_copy_tags(block, io->consumed, count, io->produced);
        io->consumed += count;
        if (self->data_left > 0) {
            pass_data(block, io, despread, count);
            self->data_left -= count;
        } else if (smcim_estimate(self->estimator, despread, self->csi, &self->noise_variance)) {
            self->data_left = self->period;
        }
    }
    return GR_C_OK;
}

static int start(gr_c_block *block)
{
    estimator *self = block->state;
    smcim_estimator_reset(self->estimator);
    self->data_left = 0;
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    estimator *self = block->state;
    smcim_estimator_destroy(self->estimator);
}

int smcim_csi_estimator_block(gr_c_block *block, const smcim_link *link, const char *method,
                              float channel_power)
{
    *block = (gr_c_block){
        .name = "csi_estimator",
        .inputs = {despread_port(link)},
        .outputs = {despread_port(link), csi_port(link), noise_port()},
        .buffer_items = despread_buffer_items(link),
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    block->outputs[NOISE].optional = true;
    estimator *self = block_allocate(block, sizeof *self + block->outputs[CSI].item_size);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->period = smcim_link_get_config(link)->pilot_period;
    return block_status(smcim_estimator_create(link, method, channel_power, &self->estimator));
}
