/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A synthesiser's carrier is pulled as its amplifier turns on, and settles within a millisecond or
 * so: too fast for the channel smoother, which has one value a chirp. Model: over a burst's first
 * chips the history is g(t) times the replica, and g is a straight line from one short piece to the
 * next. Each piece's g is fitted by least squares. */
#ifndef SMCIM_PACKET_SIC_SETTLING_H
#define SMCIM_PACKET_SIC_SETTLING_H

#include "packet/sic/replica.h"

/* Multiplies by g the replica in work->rebuilt, which begins `chip` chips into its burst. It is
 * left alone if it begins too late, or if g differs from 1 by no more than noise would make it. */
void smcim_follow_settling(smcim_link_workspace *work, const smcim_history *history,
                           smcim_span span, double chip);

#endif
