/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Merges the channels' packets into one stream, each once. They go in the order of the blocks that
 * completed them, and then of the channels, so threads and batches leave no trace. */
#ifndef SMCIM_GATEWAY_DELIVERY_H
#define SMCIM_GATEWAY_DELIVERY_H

#include "gateway/channel.h"
#include "gateway/duplicates.h"

typedef struct {
    const smcim_gateway_settings *settings;
    smcim_gateway_channel *channels;
    smcim_gateway_handler handler;
    void *context; /* for the handler */
    smcim_recent_packets recent;
    uint64_t duplicates;
} smcim_gateway_delivery;

/* Delivers what is due once `blocks` blocks have been received. INT64_MAX delivers all. */
void smcim_deliver(smcim_gateway_delivery *delivery, int64_t blocks);

#endif
