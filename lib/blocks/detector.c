/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The LC and ML detectors: despread values and CSI in, bits out. Soft ones also take the noise. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>
#include <smcim/detector.h>

#include <string.h>

enum { DATA, CSI, NOISE };

typedef struct {
    smcim_detector *detector;
    bool soft; /* writes log-likelihood ratios (LLRs) */
} detector;

static const void *input_item(const gr_c_block *block, const gr_c_io *io, int port, size_t at)
{
    return (const char *)io->in[port] + at * block->inputs[port].item_size;
}

static int work(gr_c_block *block, gr_c_io *io)
{
    const detector *self = block->state;
    const size_t blocks = gr_c_take_steps(block, io);
    for (size_t at = 0; at < blocks; at++) {
        const smcim_complex *despread = input_item(block, io, DATA, at);
        const smcim_complex *csi = input_item(block, io, CSI, at);
        const size_t first_bit = at * block->output_step;
        if (self->soft) {
            smcim_detect_soft(self->detector, despread, csi, ((const float *)io->in[NOISE])[at],
                              (float *)io->out[0] + first_bit);
        } else {
            smcim_detect(self->detector, despread, csi, (uint8_t *)io->out[0] + first_bit);
        }
    }
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    detector *self = block->state;
    smcim_detector_destroy(self->detector);
}

int smcim_detector_block(gr_c_block *block, const smcim_link *link, const char *kind, int soft)
{
    *block = (gr_c_block){
        .name = strcmp(kind, "lc") == 0 ? "lc_detector" : "ml_detector",
        .inputs = {despread_port(link), csi_port(link), soft ? noise_port() : (gr_c_ports){0}},
        .outputs = {{.count = 1, .item_size = soft ? sizeof(float) : sizeof(uint8_t)}},
        .output_step = smcim_link_get_info(link)->bits_per_block,
        .pass_tags = true,
        .work = work,
        .destroy = destroy,
    };
    detector *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->soft = soft;
    return block_status(smcim_detector_create(link, kind, &self->detector));
}
