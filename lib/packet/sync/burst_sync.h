/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows one burst as its samples arrive. It learns noise, timing and channel from the preamble,
 * and then hands out the blocks, one at a time. */
#ifndef SMCIM_PACKET_SYNC_BURST_SYNC_H
#define SMCIM_PACKET_SYNC_BURST_SYNC_H

#include "packet/sync/burst_finder.h"
#include "packet/sync/channel_tracker.h"
#include "packet/sync/timing_tracker.h"

typedef struct {
    smcim_listener *listener;
    smcim_chip_grid grid;       /* of the first chip, on the receiver's own clock */
    const smcim_complex *exact; /* NULL, or the true channel; see packet/receiver.h */
    smcim_timing timing;
    smcim_tracker tracker;       /* on despread values times `gains` */
    int symbols;                 /* of the preamble, taken so far */
    int blocks;                  /* likewise */
    smcim_complex *pilots;       /* [symbols][nr] each chirp's mean */
    float noise[SMCIM_MAX_NR];   /* variance of a chip */
    float gains[SMCIM_MAX_NR];   /* what gives a despread value noise of variance 1; 0 if dead */
    smcim_measurements measured; /* set by smcim_follower_measure */
    float levels[SMCIM_MAX_NR];  /* for it */
    smcim_complex *channel;      /* likewise */
} smcim_follower;

/* `steps` is the most blocks between two calls of smcim_tracker_settle. */
smcim_status smcim_follower_init(smcim_follower *follower, smcim_setup *setup,
                                 smcim_listener *listener, int steps);

void smcim_follower_start(smcim_follower *follower, const smcim_chip_grid *grid,
                          const smcim_complex *exact);

static inline bool smcim_follower_trained(const smcim_follower *follower)
{
    return follower->symbols == follower->listener->setup->preamble.symbols;
}

/* The intake's end at which the next chirp or block can be taken. */
int64_t smcim_follower_needs(const smcim_follower *follower);

/* Takes the next chirp of the preamble. */
void smcim_follower_train(smcim_follower *follower);

/* Takes the next block: leaves its chips and code energies with the listener, and writes its
 * despread values, times the gains. Returns their noise variance: 1, or more under interference. */
float smcim_follower_take_block(smcim_follower *follower, smcim_complex *despread);

/* The middle of the block last taken, in symbol intervals from the burst's start. */
double smcim_follower_block_time(const smcim_follower *follower);

/* Corrects the timing from the block last taken, given the codes that it probably carries. */
void smcim_follower_retime(smcim_follower *follower, const int32_t *codes, float confidence);

/* Once the tracker has settled: sets `measured`. */
void smcim_follower_measure(smcim_follower *follower);

#endif
