/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/budget.h"

#include <math.h>

/* Reference cores. It is higher for a gateway so large that listening takes a third of it. */
static const double DEFAULT_LIMIT = 1.5;
static const double DEFAULT_OVER_LISTENING = 3;

/* Nanoseconds of listening, for each antenna: an input sample, a channel's chip, and that chip in
 * one search. */
static const double INPUT_SAMPLE = 3;
static const double CHANNEL_CHIP = 12;
static const double SEARCHED_CHIP = 6.5;

/* The share of the limit that is paid out. The rest covers the meter's error. */
static const double MARGIN = 0.8;

/* The bucket holds what the limit allows in so many seconds. This bounds the longest push. */
static const double CAPACITY_SECONDS = 0.04;

/* Of the bucket. A job that needed all of it would wait for ever behind small ones. */
static const double LARGEST_JOB = 0.75;

/* Quotas, as shares of a channel's even part of the income, and how long they can be saved up. With
 * few channels, one of them may speculate with more. */
static const double SPECULATION_QUOTA = 0.25;
static const double REJECTION_QUOTA = 0.6;
static const double QUOTA_SECONDS = 0.5;

smcim_status smcim_budget_init(smcim_budget *budget, const smcim_modem_config *modem, int nr,
                               int channels, int searches, double tick_chips)
{
    const double listening =
        1e-9 * nr *
        (INPUT_SAMPLE * modem->sample_rate +
         channels * modem->bandwidth * (CHANNEL_CHIP + searches * SEARCHED_CHIP));
    const double limit = modem->work_limit > 0
                             ? modem->work_limit
                             : fmax(DEFAULT_LIMIT, DEFAULT_OVER_LISTENING * listening);
    if (limit < 1.2 * listening) {
        return SMCIM_REFUSE("work_limit = %.9g: must be at least %.3g, as listening to an empty "
                            "band takes %.3g reference cores with these settings",
                            limit, 1.21 * listening, listening);
    }
    const double seconds = tick_chips / modem->bandwidth;
    const double income = 1e9 * seconds * MARGIN * (limit - listening);
    const double capacity = fmax(1e9 * CAPACITY_SECONDS * limit, income);
    *budget = (smcim_budget){.limit = limit,
                             .income = income,
                             .capacity = capacity,
                             .quota_ticks = fmax(QUOTA_SECONDS / seconds, 1),
                             .tokens = capacity};
    return SMCIM_OK;
}

/* Clean packets first, and then whoever has waited longest. */
static bool goes_before(const smcim_account *a, const smcim_account *b)
{
    const bool clean = a->refused == SMCIM_CLEAN;
    return clean != (b->refused == SMCIM_CLEAN) ? clean : a->waited > b->waited;
}

/* Returns false if the bucket must first save up for the next in turn. */
static bool grant_requests(smcim_budget *self, smcim_account *const *accounts, int count)
{
    for (;;) {
        smcim_account *next = NULL;
        for (int i = 0; i < count; i++) {
            if (accounts[i]->request > 0 && (!next || goes_before(accounts[i], next))) {
                next = accounts[i];
            }
        }
        if (!next || next->request > self->tokens) {
            return !next;
        }
        self->tokens -= next->request;
        next->credit = next->request;
        next->request = next->waited = 0;
    }
}

static void refill_quota(const smcim_budget *self, double *quota, double income, bool first)
{
    *quota = fmin(first ? INFINITY : *quota + income, self->quota_ticks * income);
}

void smcim_budget_tick(smcim_budget *budget, smcim_account *const *accounts, int count)
{
    double spent = budget->paid;
    budget->paid = 0;
    budget->tokens += budget->income;
    for (int i = 0; i < count; i++) {
        smcim_account *account = accounts[i];
        const bool first = account->largest_job == 0;
        const double income = budget->income / count;
        refill_quota(budget, &account->speculation, fmax(SPECULATION_QUOTA, 1.0 / count) * income,
                     first);
        refill_quota(budget, &account->rejection, REJECTION_QUOTA * income, first);
        budget->tokens += account->credit;
        spent -= account->credit;
        account->credit = 0;
        account->largest_job = LARGEST_JOB * budget->capacity;
    }
    budget->used += (spent / budget->income - budget->used) / (2 * budget->quota_ticks);
    budget->tokens = fmin(budget->tokens, budget->capacity);
    const double rest = grant_requests(budget, accounts, count) ? fmax(budget->tokens, 0) : 0;
    budget->tokens -= rest;
    for (int i = 0; i < count; i++) {
        smcim_account *account = accounts[i];
        account->credit += rest / count;
        account->waited += account->request > 0;
        account->request = 0;
        account->behind = account->refused != SMCIM_PRIORITIES;
        account->refused = SMCIM_PRIORITIES;
        budget->paid += account->credit;
    }
}

bool smcim_ask_account(smcim_account *account, smcim_priority priority, double cost)
{
    cost = fmin(cost, account->largest_job);
    if (cost > account->credit && priority < account->refused) {
        account->refused = priority;
        account->request = cost;
    }
    return cost <= account->credit;
}
