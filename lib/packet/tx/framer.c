/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/frame.h>

#include "link/spreader.h"
#include "packet/format/midambles.h"
#include "packet/tx/burst.h"

#include <string.h>

struct smcim_framer {
    smcim_modem_base base;
    smcim_burst burst;
    smcim_frame_layout layout;
    size_t length;                     /* chips of data in a frame */
    size_t filled;                     /* of the next frame */
    smcim_complex *rows[SMCIM_MAX_NT]; /* [length] */
};

static void write_block(void *context, int index, smcim_complex *const *antennas, size_t start)
{
    const smcim_framer *self = context;
    const smcim_link *link = self->base.link;
    const size_t length = smcim_block_length(link);
    const smcim_frame_slot slot = smcim_slot_of(&self->layout, index);
    if (slot.midamble >= 0) {
        const smcim_block block = smcim_midamble_block(link, slot.midamble);
        smcim_complex weights[SMCIM_MAX_WEIGHTS];
        smcim_block_weights(link, &block, weights);
        smcim_spread_block(link, weights, block.codes, antennas, start);
        return;
    }
    for (int t = 0; t < link->config.nt; t++) {
        memcpy(antennas[t] + start, self->rows[t] + slot.data * length,
               length * sizeof(smcim_complex));
    }
}

static smcim_status build(smcim_framer *self, int blocks)
{
    const smcim_link *link = self->base.link;
    SMCIM_TRY(smcim_lay_out_frame(link, blocks, &self->layout));
    self->length = (size_t)blocks * smcim_block_length(link);
    smcim_arena_take_rows(&self->base.arena, self->rows, link->config.nt, self->length);
    return smcim_burst_init(&self->burst, &self->base, write_block, self);
}

smcim_status smcim_framer_create(const smcim_link *link, const smcim_modem_config *config,
                                 int blocks, smcim_framer **framer)
{
    SMCIM_REQUIRE(framer);
    smcim_modem_base *base = NULL;
    smcim_status status = smcim_modem_base_create(link, config, sizeof **framer, &base);
    *framer = (smcim_framer *)base;
    if (status != SMCIM_OK || (status = build(*framer, blocks)) != SMCIM_OK) {
        smcim_framer_destroy(*framer);
        *framer = NULL;
    }
    return status;
}

void smcim_framer_destroy(smcim_framer *framer)
{
    smcim_modem_base_destroy((smcim_modem_base *)framer);
}

size_t smcim_framer_burst_length(const smcim_framer *framer)
{
    return smcim_burst_length(&framer->burst, framer->layout.total);
}

size_t smcim_framer_write(smcim_framer *framer, const smcim_complex *const *antennas, size_t count)
{
    if (framer->burst.remaining > 0 || count == 0) {
        return 0;
    }
    count = smcim_smaller(count, framer->length - framer->filled);
    for (int t = 0; t < framer->base.link->config.nt; t++) {
        memcpy(framer->rows[t] + framer->filled, antennas[t], count * sizeof(smcim_complex));
    }
    framer->filled += count;
    if (framer->filled == framer->length) {
        framer->filled = 0;
        smcim_burst_start(&framer->burst, framer->layout.total);
    }
    return count;
}

size_t smcim_framer_read(smcim_framer *framer, smcim_complex *const *antennas, size_t capacity)
{
    return smcim_burst_read(&framer->burst, antennas, capacity);
}

void smcim_framer_reset(smcim_framer *framer)
{
    framer->filled = framer->burst.remaining = 0;
}
