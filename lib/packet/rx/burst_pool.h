/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bursts that a receiver is working on, and when each is next due. Among colliding packets the
 * stronger goes first, since subtracting it can only help the weaker. */
#ifndef SMCIM_PACKET_RX_BURST_POOL_H
#define SMCIM_PACKET_RX_BURST_POOL_H

#include "packet/demod/header_recovery.h"

typedef enum {
    SMCIM_PLAIN_TRY,  /* waits for its segment's samples, and the plain decoder */
    SMCIM_ROBUST_TRY, /* likewise for the robust decoder, and for stronger packets to be subtracted
                       */
    SMCIM_HEADERLESS, /* its header has failed, and will be guessed from where it ends */
    SMCIM_STALLED,    /* has failed, but may get another try once a packet is subtracted */
    SMCIM_DECODED,    /* was delivered, and may yet be subtracted for another's sake */
} smcim_burst_state;

typedef struct {
    smcim_burst_state state;
    smcim_burst_decoder decoder;
    int search; /* the index of the one that found it */
    smcim_candidate candidate;
    smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES];
    int hypothesis_count;
    int hypothesis;                   /* in use */
    smcim_burst_duration duration;    /* while it is headerless */
    float antenna_lags[SMCIM_MAX_NR]; /* once the first payload segment is decoded */

    /* Positions in the history. */
    int64_t begin;         /* of the burst */
    int64_t end;           /* of the burst, as far as it is known */
    int64_t subtracted_to; /* it is gone from the history before this */
    int64_t first;         /* the earliest that the next try reads */
    int64_t ready;         /* the horizon that the next try needs */
    int64_t not_before; /* a retry waits until here, so that one serves for several subtractions */

    bool crowded;       /* another burst overlaps it */
    bool changed;       /* a packet has been subtracted from it since its last try */
    bool tried_quickly; /* its last try was a quick one, and failed */
    bool uncovered; /* a packet was subtracted from it after the plain decoder had failed or missed
                       it */
    bool detected;  /* it is counted as detected */
    bool fate_counted; /* its fate is counted, or is not to be */
    bool hit_a_bound;  /* max_bursts, look_back or the budget cost it a try */
} smcim_rx_burst;

typedef struct {
    smcim_rx_burst **bursts; /* [capacity]; the first `count` are in use, the oldest first */
    int count;
    int capacity;
} smcim_burst_pool;

smcim_status smcim_burst_pool_init(smcim_burst_pool *pool, smcim_arena *arena,
                                   const smcim_workspace *workspace, int capacity);

/* NULL if all are in use. */
smcim_rx_burst *smcim_burst_pool_take(smcim_burst_pool *pool);
void smcim_burst_pool_release(smcim_burst_pool *pool, smcim_rx_burst *burst);

/* The burst that matters least, to make room for one that is `certain` or not; or NULL. */
smcim_rx_burst *smcim_burst_pool_victim(const smcim_burst_pool *pool, bool certain);

/* After its decoder has moved on, or its state has changed. */
void smcim_burst_update(smcim_rx_burst *burst);

static inline bool smcim_burst_is_waiting(const smcim_rx_burst *burst)
{
    return burst->state == SMCIM_PLAIN_TRY || burst->state == SMCIM_ROBUST_TRY;
}

static inline bool smcim_bursts_overlap(const smcim_rx_burst *a, const smcim_rx_burst *b)
{
    return a != b && a->begin < b->end && b->begin < a->end;
}

/* Whether a burst that overlaps this one has a try to come, other than after a quick one. */
bool smcim_overlap_may_decode(const smcim_burst_pool *pool, const smcim_rx_burst *burst);

/* Whether its next try should wait: for a stronger burst with the same chirps that overlaps it, or,
 * after a quick try has failed, for any overlapping burst that may yet be decoded. */
bool smcim_burst_is_blocked(const smcim_burst_pool *pool, const smcim_rx_burst *burst);

#endif
