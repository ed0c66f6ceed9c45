/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/budget.h"

#include <math.h>

/* Reference cores: a lone link has one thread, and must keep up on it. The default is higher where
 * listening would take a third of it. */
static const double LONE_LIMIT = 1;
static const double GATEWAY_LIMIT = 1.5;
static const double DEFAULT_OVER_LISTENING = 3;

/* Nanoseconds of listening, for each antenna: an input sample, a channel's chip, and that chip in
 * one search. */
static const double INPUT_SAMPLE = 3;
static const double CHANNEL_CHIP = 12;
static const double SEARCHED_CHIP = 6.5;

/* The share of the limit that is paid out. The rest covers the meter's error. */
static const double MARGIN = 0.84;

/* The bucket holds what the limit allows in so many seconds. This bounds the longest push. */
static const double CAPACITY_SECONDS = 0.04;

/* Of the bucket. A job that needed all of it would wait for ever behind small ones. */
static const double LARGEST_JOB = 0.75;

/* Quotas, as shares of the income, and how long they can be saved up. A lone channel has no others
 * to spare, and may speculate with it all. */
static const double SPECULATION_SHARE = 0.12;
static const double REJECTION_SHARE = 0.6;
static const double QUOTA_SECONDS = 0.25;

smcim_status smcim_budget_init(smcim_budget *budget, const smcim_modem_config *modem, int nr,
                               int channels, int searches, double tick_chips)
{
    const double listening =
        1e-9 * nr *
        (INPUT_SAMPLE * modem->sample_rate +
         channels * modem->bandwidth * (CHANNEL_CHIP + searches * SEARCHED_CHIP));
    const double limit = modem->work_limit > 0
                             ? modem->work_limit
                             : fmax(channels * searches == 1 ? LONE_LIMIT : GATEWAY_LIMIT,
                                    DEFAULT_OVER_LISTENING * listening);
    if (limit < 1.2 * listening) {
        return SMCIM_REFUSE("work_limit = %.9g: must be at least %.3g, as listening to an empty "
                            "band takes %.3g reference cores with these settings",
                            limit, 1.21 * listening, listening);
    }
    const double seconds = tick_chips / modem->bandwidth;
    const double income = 1e9 * seconds * MARGIN * (limit - listening);
    const double shares[SMCIM_FUNDS] = {1, fmax(SPECULATION_SHARE, 1.0 / channels),
                                        REJECTION_SHARE};
    *budget = (smcim_budget){.limit = limit, .tick_seconds = seconds};
    for (int i = 0; i < SMCIM_FUNDS; i++) {
        const double saved = i == SMCIM_ALL_WORK ? 1e9 * CAPACITY_SECONDS * limit
                                                 : QUOTA_SECONDS / seconds * shares[i] * income;
        budget->funds[i].income = shares[i] * income;
        budget->funds[i].tokens = budget->funds[i].capacity = fmax(saved, shares[i] * income);
    }
    return SMCIM_OK;
}

/* Clean packets first, and then whoever has been granted least. */
static bool goes_before(const smcim_account *a, const smcim_account *b)
{
    const bool clean = a->refused == SMCIM_CLEAN;
    return clean != (b->refused == SMCIM_CLEAN) ? clean : a->granted < b->granted;
}

/* Returns false if the bucket must first save up for the next in turn. No grant is less than an
 * even share of the income, or small jobs would lose out to large ones. */
static bool grant_requests(double *tokens, double even_share, smcim_account *const *accounts,
                           int count)
{
    for (;;) {
        smcim_account *next = NULL;
        for (int i = 0; i < count; i++) {
            if (accounts[i]->request > 0 && (!next || goes_before(accounts[i], next))) {
                next = accounts[i];
            }
        }
        if (!next || next->request > *tokens) {
            return !next;
        }
        const double grant = fmax(next->request, fmin(even_share, *tokens));
        *tokens -= grant;
        next->credit[SMCIM_ALL_WORK] = grant;
        next->granted += grant;
        next->request = 0;
    }
}

static double total_credit(smcim_account *const *accounts, int count, int fund)
{
    double total = 0;
    for (int i = 0; i < count; i++) {
        total += accounts[i]->credit[fund];
    }
    return total;
}

void smcim_budget_tick(smcim_budget *budget, smcim_account *const *accounts, int count)
{
    const double forgetting = fmin(budget->tick_seconds, 1);
    const double spent = budget->paid - total_credit(accounts, count, SMCIM_ALL_WORK);
    budget->used += (spent / budget->funds[SMCIM_ALL_WORK].income - budget->used) * forgetting;
    for (int fund = 0; fund < SMCIM_FUNDS; fund++) {
        double *tokens = &budget->funds[fund].tokens;
        *tokens = fmin(*tokens + budget->funds[fund].income + total_credit(accounts, count, fund),
                       budget->funds[fund].capacity);
        for (int i = 0; i < count; i++) {
            accounts[i]->credit[fund] = 0;
        }
        const bool saving =
            fund == SMCIM_ALL_WORK &&
            !grant_requests(tokens, budget->funds[fund].income / count, accounts, count);
        const double rest = saving ? 0 : fmax(*tokens, 0);
        *tokens -= rest;
        for (int i = 0; i < count; i++) {
            accounts[i]->credit[fund] += rest / count;
        }
    }
    budget->paid = total_credit(accounts, count, SMCIM_ALL_WORK);
    for (int i = 0; i < count; i++) {
        smcim_account *account = accounts[i];
        account->granted *= 1 - forgetting;
        account->request = 0;
        account->was_refused = account->largest_job > 0 ? account->refused : SMCIM_PRIORITIES;
        account->largest_job = LARGEST_JOB * budget->funds[SMCIM_ALL_WORK].capacity;
        account->refused = SMCIM_PRIORITIES;
    }
}

bool smcim_ask_account(smcim_account *account, smcim_priority priority, double cost)
{
    const double needed = fmin(cost, account->largest_job);
    const bool within_quota =
        priority < SMCIM_SPECULATION || account->credit[SMCIM_SPECULATION_QUOTA] > 0;
    const bool allowed = within_quota && needed <= account->credit[SMCIM_ALL_WORK];
    if (!allowed && priority < account->refused) {
        account->refused = priority;
        account->request = within_quota ? needed : 0;
    }
    return allowed;
}
