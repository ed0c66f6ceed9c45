/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bursts whose time is still far off, in the order of their times. A radio sends in the order
 * given, so one of these must not reach it before an earlier one that is yet to come. */
#ifndef SMCIM_BLOCKS_BURST_STORE_H
#define SMCIM_BLOCKS_BURST_STORE_H

#include "support.h"

/* What the tags on a burst's first sample say. */
typedef struct {
    double start;    /* device time of its padding's first sample; NaN if it has no tx_time */
    size_t length;   /* samples, without padding */
    bool marks_ends; /* it has a tx_sob */
    bool retunes;    /* it has a tx_freq or a tx_command */
} burst_head;

typedef struct stored_burst {
    struct stored_burst *next;
    burst_head head;
    size_t filled; /* samples that have come so far; the rest are zero */
    gr_c_tags *tags;
    smcim_complex samples[]; /* [channels][head.length] */
} stored_burst;

typedef struct {
    stored_burst *first;
    int channels;
    size_t samples; /* of each channel, in all the bursts */
} burst_store;

/* Makes an empty burst in its place. Returns NULL if the store has no room for it. */
stored_burst *store_add(burst_store *store, burst_head head);

/* Takes what the input has of the burst, with its tags but for those in `except`. */
void store_fill(gr_c_block *block, gr_c_io *io, stored_burst *burst, const char *const *except);

/* Frees it. NULL does nothing. */
void store_remove(burst_store *store, stored_burst *burst);

#endif
