/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a receiver, and the jobs that its scheduler gives out. Times are positions in the
 * history. */
#ifndef SMCIM_PACKET_RX_RECEIVER_STATE_H
#define SMCIM_PACKET_RX_RECEIVER_STATE_H

#include "packet/rx/budget.h"
#include "packet/rx/burst_pool.h"
#include "packet/rx/noise_floor.h"

enum { SMCIM_WAITING_CANDIDATES = 32 }; /* as many as there are bursts by default */

typedef struct {
    smcim_candidate candidate;
    bool uncovered; /* a second look found it */
} smcim_waiting_candidate;

/* One preamble search's state on this channel. */
typedef struct {
    smcim_preamble_detector detector;                          /* on the newest samples */
    smcim_waiting_candidate waiting[SMCIM_WAITING_CANDIDATES]; /* for acquisition; a ring */
    int64_t found, taken;                                      /* its ends */
    /* Where packets have been subtracted since it passed: preambles whose middle begins in
     * [rescan_from, rescan_to) get a second look at `rescan_due`, or INT64_MAX if there is none. */
    int64_t rescan_from;
    int64_t rescan_to;
    int64_t rescan_due;
    bool rescan_is_own; /* a packet with its own chirps is among them */
} smcim_search_state;

typedef struct {
    enum { SMCIM_TICK, SMCIM_SCAN, SMCIM_ACQUIRE, SMCIM_RESCAN, SMCIM_STEP_BURST } kind;
    int64_t due;
    int64_t deadline;        /* when its samples begin to leave the history */
    smcim_priority priority; /* for the budget */
    int search;
    smcim_rx_burst *burst;
} smcim_job;

struct smcim_receiver {
    smcim_front_end front_end;
    smcim_search_state searches[SMCIM_MOST_SEARCHES];
    int64_t quiet_from; /* since here, the search for the shortest chirps has seen only noise */
    smcim_burst_pool pool;
    smcim_ledger ledger;
    smcim_noise_floor noise;             /* of a sample of the history */
    int64_t in_step_until[SMCIM_MAX_NR]; /* see late_antennas.h */
    smcim_workspace *workspace;
    smcim_workspace *own_workspace; /* NULL if it borrows a sibling's */
    const smcim_modem_config *config;
    smcim_budget budget; /* a lone receiver's own; all zero in a gateway */
    smcim_account account;
    smcim_job job; /* in hand */
    int64_t next_tick;
    int64_t next_due;             /* no job is due before this */
    const smcim_rx_burst *fitted; /* the last job left the window fitted to its last segment */
    enum { SMCIM_RUNNING, SMCIM_REVEALED, SMCIM_FLUSHING } mode;
    smcim_packet_handler handler;
    void *context; /* for the handler */
    smcim_receiver_counters counters;
    smcim_arena arena;
};

typedef enum {
    SMCIM_GO,
    SMCIM_WAIT, /* the job will be given out again */
    SMCIM_SHED, /* it can wait no longer */
} smcim_verdict;

/* Of a lone receiver's limit: enough for a hard packet at SF 12 that ends with its recording. */
#define SMCIM_OVERDRAFT_SECONDS 0.5

/* Asks the budget for the job in hand. */
static inline smcim_verdict smcim_ask_budget(smcim_receiver *receiver, double cost)
{
    const smcim_job *job = &receiver->job;
    if (smcim_ask_account(&receiver->account, job->priority, cost)) {
        return SMCIM_GO;
    }
    if (receiver->mode != SMCIM_FLUSHING) {
        return receiver->front_end.history.horizon < job->deadline ? SMCIM_WAIT : SMCIM_SHED;
    }
    /* No tick will come. A clean packet runs up a debt, and so may a lone receiver's retries. */
    const double overdraft = 1e9 * SMCIM_OVERDRAFT_SECONDS * receiver->budget.limit;
    const bool covered = job->priority < SMCIM_SPECULATION &&
                         fmin(cost, receiver->account.largest_job) <=
                             receiver->account.credit[SMCIM_ALL_WORK] + overdraft;
    return job->priority == SMCIM_CLEAN || covered ? SMCIM_GO : SMCIM_SHED;
}

#endif
