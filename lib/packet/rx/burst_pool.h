/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bursts that a receiver is working on, and how they stand to one another. */
#ifndef SMCIM_PACKET_RX_BURST_POOL_H
#define SMCIM_PACKET_RX_BURST_POOL_H

#include "packet/demod/attempts.h"
#include "packet/rx/ledger.h"

/* burst_machine.c has the transitions, and alone makes them. */
typedef enum {
    SMCIM_FREE,
    SMCIM_DECODING,  /* goes down the table of attempts, for the segment under way */
    SMCIM_YIELDING,  /* a quick attempt has failed; lets its neighbours try before it goes on */
    SMCIM_STALLED,   /* every attempt has failed; waits in case a neighbour is subtracted */
    SMCIM_UNCOVERED, /* one has been; will look at its preamble again, and start over */
    SMCIM_DECODED, /* a segment of the payload has held; will be measured, and delivered if whole */
    SMCIM_DELIVERED,   /* waits in case it turns out to lie on a neighbour */
    SMCIM_SUBTRACTING, /* is taken out of the history, as far as it is decoded */
} smcim_burst_state;

/* A burst is counted as detected, and then once more by its fate. */
typedef enum { SMCIM_UNCOUNTED, SMCIM_COUNTED_DETECTED, SMCIM_COUNTED_FATE } smcim_tally;

typedef struct {
    smcim_burst_state state;
    smcim_burst_decoder decoder;
    smcim_candidate candidate;
    smcim_sighting *sighting; /* its entry in the ledger: where it lies, as far as is known */
    float antenna_lags[SMCIM_MAX_NR]; /* once the first payload segment is decoded */

    /* Positions in the history. */
    int64_t subtracted_to; /* it is gone from the history before this */
    int64_t reads_from;    /* the next attempt does, */
    int64_t reads_to;      /* and so needs this horizon */
    int64_t not_before; /* a retry waits until here, so that one serves for several subtractions */

    smcim_tally tally;
    bool crowded;   /* another burst overlaps it */
    bool uncovered; /* a packet was subtracted from it after the plain decoder had failed or missed
                       it */
    bool cut_short; /* max_bursts, look_back or the budget cost it an attempt or its subtraction */
} smcim_rx_burst;

typedef struct {
    smcim_rx_burst **bursts; /* [capacity]; the first `count` are in use, the oldest first */
    int count;
    int capacity;
} smcim_burst_pool;

/* Each burst gets one of the ledger's open entries. */
smcim_status smcim_burst_pool_init(smcim_burst_pool *pool, smcim_arena *arena,
                                   const smcim_workspace *workspace, smcim_ledger *ledger);

/* NULL if all are in use. */
smcim_rx_burst *smcim_burst_pool_take(smcim_burst_pool *pool);
void smcim_burst_pool_release(smcim_burst_pool *pool, smcim_rx_burst *burst);

/* The burst that matters least, to make room for one that is `certain` or not; or NULL. */
smcim_rx_burst *smcim_burst_pool_victim(const smcim_burst_pool *pool, bool certain);

/* Brings its sighting and its positions up to date with its decoder. */
void smcim_burst_update(smcim_rx_burst *burst);

/* Whether an attempt or a subtraction of it is still to come. */
static inline bool smcim_burst_is_active(const smcim_rx_burst *burst)
{
    return burst->state != SMCIM_STALLED && burst->state != SMCIM_DELIVERED;
}

/* Whether a burst that overlaps this one's next attempt has its header, and is still being tried.
 */
bool smcim_neighbour_may_clear(const smcim_burst_pool *pool, const smcim_rx_burst *burst);

/* Whether its next attempt should wait for a neighbour. Among colliding packets the stronger goes
 * first, since subtracting it can only help the weaker. */
bool smcim_burst_is_blocked(const smcim_burst_pool *pool, const smcim_rx_burst *burst);

/* Whether subtracting `burst` would help `other`. */
bool smcim_burst_harms(const smcim_rx_burst *burst, const smcim_rx_burst *other);

/* Whether it would help any whose plain attempt has failed. */
bool smcim_burst_covers_a_failure(const smcim_burst_pool *pool, const smcim_rx_burst *burst);

#endif
