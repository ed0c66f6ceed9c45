/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One channel of a gateway: its receiver of all links, and the packets it has heard.
 * During a batch it belongs to one worker, and between batches to the caller. */
#ifndef SMCIM_GATEWAY_CHANNEL_H
#define SMCIM_GATEWAY_CHANNEL_H

#include "gateway/channeliser.h"
#include "gateway/packet_queue.h"
#include "gateway/settings.h"
#include "packet/rx/receiver.h"

typedef struct {
    const smcim_channeliser *channeliser;
    int index;
    smcim_receiver *receiver;
    smcim_packet_queue heard; /* with `sample` at the wideband rate */
    uint64_t dropped;         /* packets that there was no memory to queue */
    smcim_channel_status status;
    bool idle; /* it lies outside the stream */
    /* The block that the receiver is working on. It stands still while a clean packet waits for the
     * budget, so that a copy of that packet on another channel cannot overtake it. */
    int64_t block;
    uint64_t wide_origin;   /* wideband samples before this stream, */
    uint64_t narrow_origin; /* and what the receiver was given of them */
} smcim_gateway_channel;

/* `sibling` is NULL, or an earlier channel whose work space this one borrows. Clear it even after a
 * failure. */
smcim_status smcim_gateway_channel_init(smcim_gateway_channel *channel,
                                        const smcim_channeliser *channeliser,
                                        const smcim_gateway_settings *settings, int index,
                                        const smcim_gateway_channel *sibling);
void smcim_gateway_channel_clear(smcim_gateway_channel *channel);

/* Receives the channeliser's batch. `length` is the stream's so far, in wideband samples. */
void smcim_gateway_channel_run(smcim_gateway_channel *channel, int blocks, uint64_t length);

/* Ends a stream of `length` wideband samples, all of which have been run. */
void smcim_gateway_channel_flush(smcim_gateway_channel *channel, uint64_t length);

#endif
