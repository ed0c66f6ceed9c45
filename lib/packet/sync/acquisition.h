/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a candidate to a burst's timing and carrier. The middle chirps peak at the delay plus the
 * carrier offset, and the edge chirps at the delay minus it. The likeliest few pairs of peaks are
 * each weighed in phase, and the best must look like a whole preamble. */
#ifndef SMCIM_PACKET_SYNC_ACQUISITION_H
#define SMCIM_PACKET_SYNC_ACQUISITION_H

#include "packet/sync/cfo_search.h"
#include "packet/sync/preamble_detector.h"

enum {
    SMCIM_SLIP = 3, /* the detector may be off by so many whole symbols */
    /* Symbols of input that are read before a candidate's place. */
    SMCIM_ACQUISITION_PAST = SMCIM_SLIP + SMCIM_EDGE_SYMBOLS + 1,
};

typedef struct {
    smcim_cfo_search search;
    int reach;       /* places between the two peaks at the largest carrier offset */
    float threshold; /* for the coherent energy */
    float *edges;    /* the edge chirp's filter outputs around the candidate */
    float *scores;   /* [2 SMCIM_SLIP + 1][2 reach + 1] by slip and distance between the peaks */
} smcim_acquisition;

smcim_status smcim_acquisition_init(smcim_acquisition *acquisition, smcim_modem_base *base);

/* True if a preamble is there, and then sets `*grid` for its first chip. `data_share` is the share
 * of the power that is known to be another burst's data. */
bool smcim_acquire(smcim_acquisition *acquisition, smcim_preamble_detector *detector,
                   smcim_sampler *sampler, const smcim_front_end *front_end, int64_t candidate,
                   float data_share, smcim_chip_grid *grid);

#endif
