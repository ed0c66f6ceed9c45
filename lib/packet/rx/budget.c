/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A token bucket that bounds the work per sample, whatever is on the air. Everything beyond a first
 * look and a plain try is paid from it. The unit is the cost of taking one chip through one pass of
 * the robust decoder. It counts work and not time, so the result is the same on any machine. */
#include "packet/rx/receiver_state.h"

enum {
    EARNED_PER_SAMPLE = 48,
    SAVED_CHIRPS = 1024,   /* of the slowest link, at the most */
    OVERHEAD_CHIPS = 128,  /* what a symbol costs beside its chips */
    USUAL_HYPOTHESES = 16, /* in the robust metric's table, for each chip */
};

static int64_t most_credit(const smcim_receiver *self)
{
    const smcim_modem_base *slowest = self->workspace->slowest;
    const int64_t chips =
        slowest->preamble.length + slowest->link->info.length / 2 + OVERHEAD_CHIPS;
    return (int64_t)EARNED_PER_SAMPLE * SAVED_CHIRPS * chips;
}

void smcim_budget_restart(smcim_receiver *receiver)
{
    receiver->credit = most_credit(receiver);
    receiver->credited = 0;
}

bool smcim_may_work(smcim_receiver *receiver)
{
    const int64_t now = receiver->front_end.history.horizon;
    const int64_t credit = receiver->credit + EARNED_PER_SAMPLE * (now - receiver->credited);
    receiver->credit = credit < most_credit(receiver) ? credit : most_credit(receiver);
    receiver->credited = now;
    return receiver->credit > 0;
}

void smcim_charge(smcim_receiver *receiver, int64_t symbols, int chips)
{
    smcim_may_work(receiver);
    receiver->credit -= symbols * (chips + OVERHEAD_CHIPS);
}

void smcim_charge_window(smcim_receiver *receiver, smcim_window *window)
{
    const smcim_link *link = window->link;
    const int64_t table =
        ((int64_t)link->antenna_choices << link->constellation.bits * link->info.intervals) *
        window->row;
    const int64_t extra = table / USUAL_HYPOTHESES - link->info.length;
    smcim_charge(receiver, window->work * link->info.intervals,
                 link->info.length + (int)smcim_smaller(extra > 0 ? extra : 0, 1 << 17));
    window->work = 0;
}
