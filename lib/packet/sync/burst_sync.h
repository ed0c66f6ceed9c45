/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows one burst as its samples arrive. It learns noise, timing and channel from the preamble,
 * and then hands out the blocks, one at a time. */
#ifndef SMCIM_PACKET_SYNC_BURST_SYNC_H
#define SMCIM_PACKET_SYNC_BURST_SYNC_H

#include "packet/sync/burst_finder.h"
#include "packet/sync/channel_tracker.h"
#include "packet/sync/timing_tracker.h"

typedef struct {
    smcim_burst_finder *finder;
    smcim_chip_grid grid;       /* of the first chip, on the receiver's own clock */
    const smcim_complex *exact; /* NULL, or the true channel; see packet/receiver.h */
    smcim_timing timing;
    smcim_tracker tracker;       /* on despread values times `gains` */
    int symbols;                 /* of the preamble, taken so far */
    int blocks;                  /* likewise */
    smcim_complex *pilots;       /* [symbols][nr] each chirp's mean */
    float noise[SMCIM_MAX_NR];   /* variance of a chip */
    float gains[SMCIM_MAX_NR];   /* what gives a despread value noise of variance 1; 0 if dead */
    smcim_measurements measured; /* set by smcim_burst_sync_measure */
    float lags[SMCIM_MAX_NR];
    float levels[SMCIM_MAX_NR]; /* for it */
    smcim_complex *channel;     /* likewise */
} smcim_burst_sync;

/* `steps` is the most blocks between two calls of smcim_tracker_settle. */
smcim_status smcim_burst_sync_init(smcim_burst_sync *sync, smcim_modem_base *base,
                                   smcim_burst_finder *finder, int steps);

void smcim_burst_sync_start(smcim_burst_sync *sync, const smcim_chip_grid *grid,
                            const smcim_complex *exact);

static inline bool smcim_burst_sync_trained(const smcim_burst_sync *sync)
{
    return sync->symbols == sync->finder->base->preamble.symbols;
}

/* The front_end's end at which the next chirp or block can be taken. */
int64_t smcim_burst_sync_needs(const smcim_burst_sync *sync);

/* Takes the next chirp of the preamble. */
void smcim_burst_sync_train(smcim_burst_sync *sync);

/* Takes the next block: leaves its chips and code energies with the finder, and writes its
 * despread values, times the gains. Returns their noise variance: 1, or more under interference. */
float smcim_burst_sync_take_block(smcim_burst_sync *sync, smcim_complex *despread);

/* The middle of the block last taken, in symbol intervals from the burst's start. */
double smcim_burst_sync_block_time(const smcim_burst_sync *sync);

/* Corrects the timing from the block last taken, given the codes that it probably carries. */
void smcim_burst_sync_retime(smcim_burst_sync *sync, const int32_t *codes, float confidence);

/* Once the tracker has settled: sets `measured`. */
void smcim_burst_sync_measure(smcim_burst_sync *sync);

#endif
