/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/work.h"

/* A least-squares fit to the time of each job in the scenes of tests/bench/bench_bound.c. Four jobs
 * in five are within a quarter of it. */
static const double COSTS[SMCIM_WORK_KINDS] = {
    [SMCIM_WORK_INTERVAL] = 250, [SMCIM_WORK_CHIP] = 2.4,      [SMCIM_WORK_BEAM] = 0.75,
    [SMCIM_WORK_ROTATION] = 10,  [SMCIM_WORK_MAX_LOG] = 0.31,  [SMCIM_WORK_MAP] = 1.9,
    [SMCIM_WORK_BLOCK] = 600,    [SMCIM_WORK_CODED_BIT] = 120, [SMCIM_WORK_KALMAN] = 25,
    [SMCIM_WORK_PILOT] = 42,     [SMCIM_WORK_WIENER] = 6,      [SMCIM_WORK_MATCHED] = 1.6,
    [SMCIM_WORK_CFO_FIT] = 200,  [SMCIM_WORK_EXCISION] = 2.4,  [SMCIM_WORK_WHITENING] = 0.37,
    [SMCIM_WORK_REBUILD] = 4.2,
};

static _Thread_local double done;

double smcim_cost_of(smcim_work_kind kind, double count)
{
    return COSTS[kind] * count;
}

void smcim_count_work(smcim_work_kind kind, double count)
{
    done += smcim_cost_of(kind, count);
}

double smcim_work_done(void)
{
    return done;
}

void smcim_start_work_meter(void)
{
    done = 0;
}
