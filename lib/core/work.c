/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/work.h"

static const double COSTS[SMCIM_WORK_KINDS] = {
    [SMCIM_WORK_INTERVAL] = 200, [SMCIM_WORK_CHIP] = 4,       [SMCIM_WORK_BEAM] = 0.5,
    [SMCIM_WORK_ROTATION] = 20,  [SMCIM_WORK_MAX_LOG] = 0.3,  [SMCIM_WORK_MAP] = 1,
    [SMCIM_WORK_BLOCK] = 1000,   [SMCIM_WORK_CODED_BIT] = 20, [SMCIM_WORK_KALMAN] = 40,
    [SMCIM_WORK_PILOT] = 40,     [SMCIM_WORK_WIENER] = 10,    [SMCIM_WORK_MATCHED] = 2,
    [SMCIM_WORK_CFO_FIT] = 1000, [SMCIM_WORK_EXCISION] = 10,  [SMCIM_WORK_WHITENING] = 0.5,
    [SMCIM_WORK_REBUILD] = 6,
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
