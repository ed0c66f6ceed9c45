/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bound on work: one token bucket for a lone receiver, or for all the channels of a gateway.
 * Work is in the nanoseconds of core/work.h.
 *
 * Channels run on several threads, so they cannot all draw on the bucket. Each has an account
 * instead. At every tick, which is a fixed length of the stream, the bucket is filled, takes back
 * what the accounts have left or owe, and pays out again: first to the jobs that are waiting, and
 * then evenly. So a busy channel gets what the others leave, but never their share. */
#ifndef SMCIM_PACKET_RX_BUDGET_H
#define SMCIM_PACKET_RX_BUDGET_H

#include "core/support.h"

#include <smcim/gateway.h>

/* What goes first when work is short. */
typedef enum {
    SMCIM_CLEAN,       /* the plain attempt on a sure burst, and a packet's delivery */
    SMCIM_ACQUISITION, /* telling whether a candidate is a burst */
    SMCIM_RETRY,       /* robust attempts on a sure burst, and subtraction for its sake */
    /* The rest may well find nothing, and there is no end to it on a troubled channel. */
    SMCIM_SPECULATION, /* turbo runs on an unsure preamble, and looking beneath a packet */
    SMCIM_LONG_SHOT,   /* the later attempts on a header, and looking beneath for other chirps */
    SMCIM_PRIORITIES,
} smcim_priority;

/* The bucket has a share set aside for speculation, and one for rejecting interference in the
 * running search. Such work is paid twice: from all the credit, and from its quota. */
enum { SMCIM_ALL_WORK, SMCIM_SPECULATION_QUOTA, SMCIM_REJECTION_QUOTA, SMCIM_FUNDS };

typedef struct {
    double credit[SMCIM_FUNDS];
    double largest_job;         /* a larger one needs no more credit than this, and leaves a debt */
    smcim_priority refused;     /* the foremost job that waits; SMCIM_PRIORITIES if none does, */
    double request;             /* and the credit that it needs */
    smcim_priority was_refused; /* before the last tick */
    double granted;             /* to its requests, in the last second or so */
} smcim_account;

typedef struct {
    double limit; /* reference cores */
    struct {
        double tokens;
        double income; /* at each tick */
        double capacity;
    } funds[SMCIM_FUNDS];
    double tick_seconds;
    double paid; /* to the accounts, at the last tick */
    double used; /* the share of the income that was spent, over the last second or so */
} smcim_budget;

/* For `channels` that each run `searches`, with a tick of so many chips. `modem` has the sample
 * rate of their common input. Refuses a limit that listening alone would exceed. */
smcim_status smcim_budget_init(smcim_budget *budget, const smcim_modem_config *modem, int nr,
                               int channels, int searches, double tick_chips);

/* Also opens the accounts, which are then all zero. */
void smcim_budget_tick(smcim_budget *budget, smcim_account *const *accounts, int count);

/* Whether a job may run now. If not, it is noted for the next tick. */
bool smcim_ask_account(smcim_account *account, smcim_priority priority, double cost);

static inline void smcim_charge_account(smcim_account *account, smcim_priority priority,
                                        double work)
{
    account->credit[SMCIM_ALL_WORK] -= work;
    account->credit[SMCIM_SPECULATION_QUOTA] -= priority >= SMCIM_SPECULATION ? work : 0;
}

#endif
