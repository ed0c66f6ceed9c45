/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One channel of the channeliser: bins in, samples out. The filter is wide, so that a signal with
 * a large CFO passes whole. On a side where a far stronger neighbour spills into it, and only
 * then, it narrows, a block at a time. */
#ifndef SMCIM_GATEWAY_CHANNEL_FILTER_H
#define SMCIM_GATEWAY_CHANNEL_FILTER_H

#include "gateway/channeliser.h"

/* Blocks that cover the slowest chirp, of which a block sees only a part of the sweep. */
enum { SMCIM_SWEEP_BLOCKS = 20 };

typedef struct {
    const smcim_channeliser *channeliser;
    int bin;             /* the nearest to the channel */
    uint64_t phase;      /* of the NCO that mixes what the bin leaves: at the stream's start, */
    uint64_t block_step; /* from one block to the next, */
    uint64_t step;       /* and from one output to the next */
    float inside[SMCIM_SWEEP_BLOCKS];     /* ring: `density` of the latest blocks */
    float outside[2][SMCIM_SWEEP_BLOCKS]; /* rings: the power below the channel, and above */
    float density; /* of the latest output: power in a bandwidth, mean over the antennas */
} smcim_channel_filter;

/* `frequency` is in cycles a wideband sample. */
smcim_channel_filter smcim_channel_filter_at(const smcim_channeliser *channeliser,
                                             double frequency);

/* Filters block `block` of the batch. Points `outputs` at narrow.hop samples for each antenna,
 * which last until the lane is used again. A channel's blocks must come in order. */
void smcim_channel_filter_run(smcim_channel_filter *filter, smcim_channeliser_lane *lane, int block,
                              const smcim_complex **outputs);

#endif
