/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Keeps in step with one burst in white noise and slow fading. It learns noise, timing and channel
 * from the preamble, and then despreads the blocks one at a time. Its caller decides each block,
 * and that decision steers the timing and the channel tracker. */
#ifndef SMCIM_PACKET_ESTIMATION_BURST_SYNC_H
#define SMCIM_PACKET_ESTIMATION_BURST_SYNC_H

#include "packet/estimation/channel_tracker.h"
#include "packet/estimation/correlator.h"

typedef struct {
    smcim_correlator *correlator;
    const smcim_history *history;
    smcim_offsets offsets;
    smcim_tracker tracker;     /* on despread values times `gains` */
    int blocks;                /* despread so far */
    float gains[SMCIM_MAX_NR]; /* what gives a despread value noise of variance 1; 0 if dead */
    float explained; /* of the block last despread, in those units: its strongest codes, */
    float total;     /* and all its energy */
} smcim_burst_sync;

/* The position that the preamble's samples, or those of `blocks` blocks after it, end before. */
int64_t smcim_burst_end(const smcim_modem_base *base, const smcim_offsets *offsets, int blocks);

/* Takes the preamble. The tracker has been initialised. `exact` is NULL, or the true channel. */
void smcim_burst_sync_train(smcim_burst_sync *sync, smcim_correlator *correlator,
                            const smcim_history *history, const smcim_offsets *offsets,
                            const smcim_complex *exact);

/* Takes the next block: leaves its chips and code energies with the correlator, and writes its
 * despread values, times the gains. Returns the variance of what its codes do not explain. */
float smcim_burst_sync_despread(smcim_burst_sync *sync, smcim_complex *despread);

/* The middle of the block last despread, in symbol intervals from the burst's start. */
double smcim_burst_sync_time(const smcim_burst_sync *sync);

/* Corrects the timing from the block last despread, given the codes that it probably carries.
 * Returns the part of the block's noise variance that the timing error made. */
float smcim_burst_sync_retime(smcim_burst_sync *sync, const int32_t *codes, float confidence);

/* The offsets, with the CFO that the channel tracker found added. */
smcim_offsets smcim_burst_sync_offsets(const smcim_burst_sync *sync);

/* Once the tracker has settled: writes the channel [nr][nt], and returns the in-band SNR. */
double smcim_burst_sync_channel(smcim_burst_sync *sync, smcim_complex *channel);

#endif
