/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A known phase for each antenna that changes from block to block. Without it, antennas could not
 * be told apart on a channel that gives them all the same path, such as a splitter. */
#ifndef SMCIM_PACKET_FORMAT_ANTENNA_ROTATION_H
#define SMCIM_PACKET_FORMAT_ANTENNA_ROTATION_H

#include "core/arena.h"
#include "link/block.h"
#include "node/layout.h"

/* The table [SMCIM_ROTATION_PERIOD][nt], or NULL if the arena has failed. */
smcim_complex *smcim_make_rotations(smcim_arena *arena, const smcim_link *link);

/* The nt phases of a block, counted from the header's first. */
static inline const smcim_complex *smcim_rotation_of(const smcim_link *link,
                                                     const smcim_complex *table, int block)
{
    return table + block % SMCIM_ROTATION_PERIOD * link->config.nt;
}

/* smcim_block_weights, with those phases. */
void smcim_rotated_weights(const smcim_link *link, const smcim_block *block,
                           const smcim_complex *phases, smcim_complex *weights);

#endif
