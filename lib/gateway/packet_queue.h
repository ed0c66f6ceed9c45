/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets on their way from a channel's thread to the caller's. */
#ifndef SMCIM_GATEWAY_PACKET_QUEUE_H
#define SMCIM_GATEWAY_PACKET_QUEUE_H

#include "packet/format/preamble.h"

#include <smcim/receiver.h>

/* A packet that owns all it points to, but for its link. */
typedef struct smcim_queued_packet {
    struct smcim_queued_packet *next;
    int64_t block; /* of the channeliser: the one that completed the packet */
    smcim_packet packet;
    smcim_measurements measured;
    float level_db[SMCIM_MAX_NR];
    float antenna_lag[SMCIM_MAX_NR];
    smcim_complex channel[SMCIM_MAX_NR * SMCIM_SYNC_ANTENNAS];
    uint8_t payload[];
} smcim_queued_packet;

typedef struct {
    smcim_queued_packet *first, *last;
} smcim_packet_queue;

/* Appends a copy and returns it; NULL if there is no memory. */
smcim_queued_packet *smcim_packet_queue_push(smcim_packet_queue *queue, const smcim_packet *packet,
                                             int64_t block);

/* Frees the first. */
void smcim_packet_queue_pop(smcim_packet_queue *queue);

#endif
