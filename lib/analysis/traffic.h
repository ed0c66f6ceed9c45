/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Unslotted ALOHA traffic at one receiver. Model: packets of airtime T start as a Poisson process
 * of rate G / T, where G is the offered load. Each has its own channel, and their sum meets the
 * receiver's noise and the interferers. */
#ifndef SMCIM_ANALYSIS_TRAFFIC_H
#define SMCIM_ANALYSIS_TRAFFIC_H

#include "analysis/sender.h"

#include <smcim/receiver.h>

enum { SMCIM_MAX_LOAD = 64, SMCIM_MAX_ARRIVALS = 4096 };

/* Packets that collide are lost together, so the spread of the loss is judged from stretches of
 * a few airtimes. These are sums over the stretches. */
typedef struct {
    double lost_squared, lost_by_sent, sent_squared;
} smcim_loss_moments;

typedef struct {
    smcim_loss_result counts;
    smcim_loss_moments moments;
} smcim_loss_tally;

typedef struct {
    smcim_sender *sender;
    smcim_receiver *receiver;
    smcim_channel *background; /* makes noise, interference and DC out of zeros */
    smcim_arena arena;
    double airtime;                     /* T, in samples */
    size_t capacity;                    /* of `air` */
    uint64_t pushed;                    /* samples of this stream that the receiver has had */
    smcim_complex *air[SMCIM_MAX_NR];   /* a ring: the sum of the bursts, from `pushed` on */
    smcim_complex *heard[SMCIM_MAX_NR]; /* a piece of it, with the background */
    smcim_complex *zeros;               /* a piece */
    int arrivals;                       /* packets sent in this stream */
    struct {
        double time;       /* of its start, in airtimes */
        uint32_t checksum; /* of its payload, which begins with its number */
        bool delivered;
    } packets[SMCIM_MAX_ARRIVALS];
} smcim_traffic;

/* Moves what the receiver adds once, however many packets there are, from `channel` to
 * `background`. */
void smcim_split_channel(smcim_channel_config *channel, smcim_channel_config *background);

/* Borrows the sender and the receiver. Clear it even after a failure. */
smcim_status smcim_traffic_init(smcim_traffic *traffic, smcim_sender *sender,
                                smcim_receiver *receiver, const smcim_channel_config *background);
void smcim_traffic_clear(smcim_traffic *traffic);

/* For the receiver's handler. Returns whether the packet was sent, and is delivered only now. */
bool smcim_traffic_claim(smcim_traffic *traffic, const smcim_packet *packet);

/* Runs the stream that `seed` stands for, and counts the packets sent and lost. */
void smcim_traffic_run(smcim_traffic *traffic, uint64_t seed, smcim_loss_tally *tally);

#endif
