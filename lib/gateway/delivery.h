/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Merges the channels' packets into one stream, each once. They go in the order of the blocks that
 * completed them, and then of the channels, so threads and batches leave no trace.
 *
 * Several channels hear one packet where they overlap, and when a node is very strong: its side
 * lobes and the spurs of an oscillator hold faint but perfect copies. */
#ifndef SMCIM_GATEWAY_DELIVERY_H
#define SMCIM_GATEWAY_DELIVERY_H

#include "gateway/channel.h"
#include "packet/rx/ledger.h"

typedef struct {
    const smcim_gateway_settings *settings;
    smcim_gateway_channel *channels;
    smcim_gateway_handler handler;
    void *context;       /* for the handler */
    smcim_ledger ledger; /* in wideband samples */
    uint64_t duplicates;
} smcim_gateway_delivery;

/* Delivers what no channel can still come before; with `all`, everything. */
void smcim_deliver(smcim_gateway_delivery *delivery, bool all);

#endif
