/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A meter of the work that a thread has done, in nanoseconds of the reference core that
 * docs/performance.md defines. It counts operations and not time, so that a receiver's budget gives
 * the same result on any machine. tests/bench/bench_bound.c compares it with the CPU's time. */
#ifndef SMCIM_CORE_WORK_H
#define SMCIM_CORE_WORK_H

typedef enum {
    SMCIM_WORK_INTERVAL,  /* what one antenna's symbol interval costs beside its chips */
    SMCIM_WORK_CHIP,      /* one antenna's chip, sampled and correlated or despread */
    SMCIM_WORK_BEAM,      /* a chip, from one antenna to one beam */
    SMCIM_WORK_ROTATION,  /* of an eigendecomposition, which takes nr^3 */
    SMCIM_WORK_MAX_LOG,   /* a code, on one path or with one label, in the plain demapper */
    SMCIM_WORK_MAP,       /* the same in the robust metric and its demapper */
    SMCIM_WORK_BLOCK,     /* what demapping a block costs beside those */
    SMCIM_WORK_CODED_BIT, /* through the FEC decoder */
    SMCIM_WORK_KALMAN,    /* an observation, in the channel tracker */
    SMCIM_WORK_PILOT,     /* a pilot, in a fit of the smoother's model */
    SMCIM_WORK_WIENER,    /* an element of the smoother's equations */
    SMCIM_WORK_MATCHED,   /* one antenna's sample, through the chirp filter */
    SMCIM_WORK_CFO_FIT,   /* one antenna's preamble, at every trial offset */
    SMCIM_WORK_EXCISION,  /* one antenna's sample */
    SMCIM_WORK_WHITENING, /* a sample, from one antenna to another */
    SMCIM_WORK_REBUILD,   /* one antenna's chip, shaped and subtracted */
    SMCIM_WORK_KINDS,
} smcim_work_kind;

/* The cost of so many operations. */
double smcim_cost_of(smcim_work_kind kind, double count);

void smcim_count_work(smcim_work_kind kind, double count);

/* Since the thread last started the meter. */
double smcim_work_done(void);
void smcim_start_work_meter(void);

#endif
