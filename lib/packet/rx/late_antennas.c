/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/late_antennas.h"

#include "dsp/kernels.h"

#include <math.h>

/* Under the strongest antenna. One that is late by whole chirps still fits a part of the preamble,
 * but then its data pass for interference. */
static const float ABSENT_DB = 15;
static const float ABSENT_IF_INTERFERED_DB = 2;
enum { LONGEST_LAG = 16 }; /* chirps, either way */

/* A second at 125 kHz. A lag arises when a stream starts or breaks, and that ends the trust too. */
enum { TRUSTED_SAMPLES = 1 << 18 };

/* Where one antenna alone shows the strongest preamble near `position`, or NAN. */
static double find_preamble(smcim_search_workspace *search, const smcim_history *history,
                            int antenna, int64_t position, float *sum)
{
    smcim_acquisition *acquisition = &search->acquisition;
    smcim_preamble_detector *detector = &search->rescanner;
    const int symbol = acquisition->symbol;
    double found = NAN;
    *sum = (float)history->nr * smcim_noise_quantile(SMCIM_MIDDLE_SYMBOLS, 6);
    smcim_preamble_detector_restart(detector, position - (LONGEST_LAG + 1LL) * symbol);
    while (smcim_preamble_detector_next(detector) <
           position + (LONGEST_LAG + SMCIM_SOONEST_REPORT) * symbol) {
        const smcim_complex *samples[SMCIM_MAX_NR];
        const smcim_complex *alone[SMCIM_MAX_NR];
        smcim_candidate candidates[SMCIM_MOST_CANDIDATES];
        smcim_history_read(history, smcim_preamble_detector_next(detector),
                           (SMCIM_HOP_SYMBOLS + 1UL) * symbol, acquisition->edges.spare, samples);
        for (int r = 0; r < history->nr; r++) {
            alone[r] = samples[antenna];
        }
        for (int i =
                 smcim_preamble_detector_step(detector, &acquisition->filter, alone, candidates);
             i-- > 0;) {
            if (candidates[i].sums[SMCIM_SLIP] > *sum) {
                *sum = candidates[i].sums[SMCIM_SLIP];
                found = (double)candidates[i].position + candidates[i].fraction;
            }
        }
    }
    return found;
}

double smcim_late_antenna_cost(const smcim_receiver *receiver, const smcim_rx_burst *burst)
{
    const smcim_history *history = &receiver->front_end.history;
    int searches = 0;
    for (int r = 1; r < history->nr; r++) {
        searches += history->horizon < receiver->in_step_until[r] ? 0 : 2;
    }
    return smcim_cost_of(SMCIM_WORK_MATCHED,
                         4.0 * LONGEST_LAG * burst->sighting->symbol * history->nr * searches);
}

void smcim_find_late_antennas(smcim_receiver *receiver, smcim_rx_burst *burst)
{
    const smcim_burst_decoder *decoder = &burst->decoder;
    smcim_search_workspace *search = receiver->workspace->searches[burst->sighting->search];
    const smcim_report *report = &receiver->workspace->report;
    const smcim_front_end *front_end = &receiver->front_end;
    float *lags = burst->antenna_lags;
    const smcim_history *history = &front_end->history;
    const int64_t middle = smcim_position_of(
        &decoder->settled[0], SMCIM_EDGE_SYMBOLS * decoder->work->base.preamble.length);
    const int best = smcim_index_of_max(report->levels, history->nr);
    const float absent_db =
        report->measured.interference_db > 0 ? ABSENT_IF_INTERFERED_DB : ABSENT_DB;
    for (int r = 0; r < history->nr; r++) {
        float own_sum = 0;
        float best_sum = 0;
        lags[r] = 0;
        if (history->horizon < receiver->in_step_until[r]) {
            continue;
        }
        if (report->levels[r] < report->levels[best] - absent_db) {
            const double own = find_preamble(search, history, r, middle, &own_sum);
            const double lag =
                isnan(own) ? 0 : own - find_preamble(search, history, best, middle, &best_sum);
            /* Another packet would show on both antennas, and be no stronger here than a fade
             * allows. */
            const bool late = fabs(lag) > SMCIM_SAMPLES_PER_CHIP && own_sum > best_sum / 4;
            lags[r] = late ? (float)(lag * smcim_front_end_step(front_end)) : 0;
        }
        receiver->in_step_until[r] = lags[r] == 0 ? history->horizon + TRUSTED_SAMPLES : 0;
    }
}
