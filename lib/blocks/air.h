/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the blocks that face a radio share: the tags of a burst, and the time of a sample. */
#ifndef SMCIM_BLOCKS_AIR_H
#define SMCIM_BLOCKS_AIR_H

#include "support.h"

#include <smcim/receiver.h>

/* Tags the `count` samples at item `at`, which follow `position` others of a burst of `length`. */
void tag_burst(gr_c_block *block, size_t at, size_t count, size_t position, size_t length);

/* `blocks`, or for 0 one group of pilots and the data after it. */
int blocks_per_frame(const smcim_link *link, int blocks);

/* Follows a received stream's rx_time tags. Without them, time counts from the first sample. */
typedef struct {
    double sample_rate; /* Hz */
    uint64_t pushed;    /* samples given to the receiver, over all runs; the block adds to it */
    uint64_t origin;    /* `pushed` when this run began */
    uint64_t stamped;   /* `pushed` at the latest rx_time, */
    gr_c_field stamp;   /* and its value */
    double frequency;   /* the latest rx_freq, or 0 */
    uint64_t breaks;    /* overflows and retunes */
} stream_clock;

void clock_restart(stream_clock *clock);

/* The radio's time at a sample, counted as `pushed` is, whole or not. */
double clock_time(const stream_clock *clock, double sample);

/* Samples from io->consumed up to the next rx_time or rx_freq, or to the input's end. */
size_t clock_span(gr_c_block *block, const gr_c_io *io);

/* The samples that are missing before item io->consumed by its rx_time, or 0 if it has none. */
double clock_lost(const stream_clock *clock, gr_c_block *block, const gr_c_io *io);

/* Whether that item's tags show lost samples or a retune. Tags that only repeat what is known, as
 * a File Meta Source's do, must not cost a packet. */
bool clock_breaks(const stream_clock *clock, gr_c_block *block, const gr_c_io *io);

/* Takes that item's tags, if it has any. Bursts before a break must be described first. */
void clock_follow(stream_clock *clock, gr_c_block *block, const gr_c_io *io);

enum { MEASURED_FIELDS = 7, PACKET_FIELDS = MEASURED_FIELDS + 7 };

/* Writes MEASURED_FIELDS fields, which point into `measured`. */
void describe_burst(const smcim_measurements *measured, const stream_clock *clock, int nt, int nr,
                    gr_c_field *fields);

/* Writes PACKET_FIELDS fields: those above, and what only a packet has. */
void describe_packet(const smcim_packet *packet, const stream_clock *clock, gr_c_field *fields);

#endif
