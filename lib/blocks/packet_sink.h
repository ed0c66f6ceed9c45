/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stream side of a block that turns a radio's samples into packets: packet_rx or gateway_rx. */
#ifndef SMCIM_BLOCKS_PACKET_SINK_H
#define SMCIM_BLOCKS_PACKET_SINK_H

#include "air.h"

#include <smcim/gateway.h>

/* The block's state, or its first member. */
typedef struct {
    smcim_receiver *receiver; /* this, */
    smcim_gateway *gateway;   /* or else this */
    stream_clock clock;
    int nr;
    void (*retuned)(gr_c_block *block); /* or NULL; called when clock.frequency is new */
} packet_sink;

/* The block's callbacks. A break in the stream, and its end, flush the receiver. */
int packet_sink_work(gr_c_block *block, gr_c_io *io);
int packet_sink_start(gr_c_block *block);
void packet_sink_destroy(gr_c_block *block);

/* Gives the block its inputs and its first counters. Returns the number of those. */
int packet_sink_connect(gr_c_block *block, int nr, double sample_rate,
                        const smcim_receiver_counters *counts);

#endif
