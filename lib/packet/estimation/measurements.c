/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/measurements.h"

#include "dsp/kernels.h"
#include "packet/tx/burst.h"

#include <math.h>

static double to_db(double power)
{
    return 10 * log10(power + 1e-40);
}

void smcim_report_burst(smcim_report *report, const smcim_modem_base *base,
                        const smcim_front_end *front_end, const smcim_offsets *offsets, double snr)
{
    const int nt = base->link->config.nt;
    for (int r = 0; r < base->link->config.nr; r++) {
        report->levels[r] = (float)to_db((double)smcim_energy(report->channel + r * nt, nt) / nt);
        report->lags[r] = 0;
    }
    const double rate = SMCIM_SAMPLES_PER_CHIP * base->config.bandwidth;
    const double first = smcim_grid_at(offsets, -SMCIM_BURST_LEAD, 0).position;
    report->measured = (smcim_measurements){
        .sample = (double)front_end->origin + first * smcim_front_end_step(front_end),
        .snr_db = to_db(snr),
        .carrier_offset_hz = offsets->cfo * rate,
        .clock_offset_ppm = 1e6 * (1 / (1 + offsets->timing.sfo) - 1),
        .level_db = report->levels,
        .channel = report->channel,
        .drift_hz_per_s = offsets->drift * rate * rate,
        .antenna_lag = report->lags,
    };
}
