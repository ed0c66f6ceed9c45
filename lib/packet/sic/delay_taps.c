/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sic/delay_taps.h"

#include "packet/estimation/pilots.h"

#include <string.h>

/* The taps' energy, over what noise alone would give them, which for one path exceeds this in 2% of
 * windows. */
static const float SIGNIFICANT = 4;

/* One pilot's derivative on each antenna. */
static void derivative_of(const smcim_window *window, int step, int interval, int slot,
                          smcim_complex *values)
{
    const smcim_window_step *now = &window->steps[step];
    const smcim_beams *beams = &now->beams[interval];
    const int nr = window->link->config.nr;
    for (int r = 0; r < nr; r++) {
        values[r] = 0;
        for (int j = 0; j < nr; j++) {
            values[r] += conjf(beams->weights[j * nr + r]) * beams->sigmas[j] *
                         now->derivatives[interval][slot][j];
        }
    }
}

void smcim_fit_delay_taps(const smcim_window *window, smcim_delay_taps *taps)
{
    const smcim_link *link = window->link;
    const int nr = link->config.nr;
    const int slots = link->info.codes_per_block;
    float precisions[SMCIM_MAX_NT] = {0};
    float total = 0;
    int count = 0;
    memset(taps->paths, 0, link->config.nt * sizeof taps->paths[0]);
    for (int i = 0; i < window->count * window->smoother.per_step; i++) {
        const smcim_pilot *pilot = &window->smoother.pilots[i];
        const int within = i % window->smoother.per_step;
        smcim_complex values[SMCIM_MAX_NR];
        if (!(pilot->variance > 0)) {
            continue;
        }
        derivative_of(window, i / window->smoother.per_step, within / slots, within % slots,
                      values);
        for (int r = 0; r < nr; r++, count++) {
            total += smcim_power(values[r]) / pilot->variance;
        }
        for (int p = 0; p < link->info.intervals; p++) {
            const smcim_complex weight = conjf(pilot->weights[p] * pilot->phasor) / pilot->variance;
            precisions[pilot->antennas[p]] += smcim_power(pilot->weights[p]) / pilot->variance;
            for (int r = 0; r < nr; r++) {
                taps->paths[pilot->antennas[p]][r] += weight * values[r];
            }
        }
    }
    float explained = 0;
    for (int t = 0; t < link->config.nt; t++) {
        for (int r = 0; precisions[t] > 0 && r < nr; r++) {
            taps->paths[t][r] /= precisions[t];
            explained += precisions[t] * smcim_power(taps->paths[t][r]);
        }
    }
    const int paths = link->config.nt * nr;
    taps->significant =
        explained * (float)(count - paths) > SIGNIFICANT * (float)paths * (total - explained);
}
