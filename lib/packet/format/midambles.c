/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/midambles.h"

#include <smcim/frame.h>

smcim_status smcim_lay_out_frame(const smcim_link *link, int blocks, smcim_frame_layout *layout)
{
    SMCIM_TRY(smcim_check_int("blocks in a frame", blocks, 1,
                              SMCIM_MAX_FRAME_LENGTH / smcim_block_length(link)));
    layout->blocks = blocks;
    layout->midamble = SMCIM_MIDAMBLE_INTERVALS / link->info.intervals;
    layout->stretch = SMCIM_STRETCH_INTERVALS / link->info.intervals;
    layout->total = blocks + layout->midamble * (2 + (blocks - 1) / layout->stretch);
    return SMCIM_OK;
}

smcim_frame_slot smcim_slot_of(const smcim_frame_layout *layout, int index)
{
    const int last_midamble = layout->total - layout->midamble;
    if (index >= last_midamble) {
        return (smcim_frame_slot){.data = layout->blocks, .midamble = index - last_midamble};
    }
    const int period = layout->midamble + layout->stretch;
    const int before = index / period * layout->stretch;
    const int offset = index % period;
    if (offset < layout->midamble) {
        return (smcim_frame_slot){.data = before, .midamble = offset};
    }
    return (smcim_frame_slot){.data = before + offset - layout->midamble, .midamble = -1};
}

smcim_block smcim_midamble_block(const smcim_link *link, int offset)
{
    smcim_block block = {.antenna = offset % link->antenna_choices,
                         .codes = {offset % link->code_choices}};
    if (link->info.codes_per_block == 2) {
        smcim_code_pair(link->config.nc, block.codes[0], block.codes);
    }
    return block;
}
