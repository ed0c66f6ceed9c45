/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Burst Timer's stream side: which burst goes next, and its way from input to output. */
#ifndef SMCIM_BLOCKS_BURST_FLOW_H
#define SMCIM_BLOCKS_BURST_FLOW_H

#include "burst_store.h"
#include "timetable.h"

typedef struct {
    double sample_rate; /* Hz */
    size_t padding;     /* samples at each end */
    timetable table;
    bool held; /* no burst may begin */
    burst_store store;
    stored_burst *filling;  /* the input's next samples go there, */
    size_t skipping;        /* or this many of them are of a dropped burst */
    stored_burst *sending;  /* the burst on its way out; NULL if that comes from the input */
    size_t length;          /* its samples, padding included */
    size_t position;        /* how many of them are out */
    bool marks_ends;        /* it came with a tx_sob */
    uint64_t bursts;        /* passed on to their end */
    uint64_t stray_samples; /* dropped, as they belong to no burst */
    uint64_t dropped[BURST_FITS];
} timer;

/* The block's callbacks. Its state is a timer. */
int burst_flow_work(gr_c_block *block, gr_c_io *io);
size_t burst_flow_forecast(const gr_c_block *block);

#endif
