/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is reported of a burst, with the arrays that it points to. */
#ifndef SMCIM_PACKET_ESTIMATION_MEASUREMENTS_H
#define SMCIM_PACKET_ESTIMATION_MEASUREMENTS_H

#include "packet/front_end/front_end.h"
#include "packet/sync/offsets.h"

typedef struct {
    smcim_measurements measured;
    smcim_complex channel[SMCIM_MAX_NR * SMCIM_MAX_NT]; /* [nr][nt] */
    float levels[SMCIM_MAX_NR];
    float lags[SMCIM_MAX_NR];
} smcim_report;

/* Fills in the report from its `channel`, which the caller has set, in the user's units. What only
 * packets have is left at zero. */
void smcim_report_burst(smcim_report *report, const smcim_modem_base *base,
                        const smcim_front_end *front_end, const smcim_offsets *offsets, double snr);

#endif
