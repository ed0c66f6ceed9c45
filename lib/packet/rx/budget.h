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
    SMCIM_RETRY,       /* robust attempts on a sure burst, subtraction, and the search beneath */
    SMCIM_SPECULATION, /* robust attempts on what may be no packet */
    SMCIM_PRIORITIES,
} smcim_priority;

typedef struct {
    double credit;
    double largest_job;     /* a larger one needs no more credit than this, and leaves a debt */
    smcim_priority refused; /* the foremost job that waits for credit; SMCIM_PRIORITIES if none, */
    double request;         /* and its cost */
    bool behind;            /* there was such a job before the last tick */
    int waited;             /* ticks for which a request has been passed over */
    /* Two kinds of work that a troubled channel never runs out of have a quota of their own. */
    double speculation;
    double rejection; /* of interference, in the running search */
} smcim_account;

typedef struct {
    double limit;  /* reference cores */
    double income; /* at each tick */
    double capacity;
    double quota_ticks; /* for which a quota can be saved up */
    double tokens;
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

#endif
