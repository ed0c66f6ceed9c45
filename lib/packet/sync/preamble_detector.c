/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/preamble_detector.h"

#include "core/simd.h"
#include "dsp/kernels.h"

#include <string.h>

/* Noise gives a candidate about once in a thousand symbols at SF 7. Acquisition then throws it out,
 * so this weighs the cost of that against missing a weak packet. */
static const double FALSE_ALARM_SIGMAS = 4.5;

/* No one symbol counts for more than this share of the threshold: a stray chirp is no preamble. */
static const float LARGEST_SHARE = 0.35F;

/* The sum climbs and falls over several symbols; a candidate waits for the top. */
enum { WAIT_ROWS = SMCIM_SOONEST_REPORT - SMCIM_MIDDLE_SYMBOLS };

/* The Wilson-Hilferty approximation. */
float smcim_noise_quantile(int terms, double sigmas)
{
    const double spread = 1 / (9.0 * terms);
    return (float)(terms * pow(1 - spread + sigmas * sqrt(spread), 3));
}

smcim_status smcim_preamble_detector_init(smcim_preamble_detector *detector, smcim_modem_base *base)
{
    SMCIM_TRY(smcim_chirp_filter_init(&detector->filter, base));
    const size_t symbol = detector->filter.symbol;
    detector->threshold =
        smcim_noise_quantile(SMCIM_MIDDLE_SYMBOLS * base->link->config.nr, FALSE_ALARM_SIGMAS);
    detector->outputs = smcim_arena_take(&base->arena, SMCIM_DETECTOR_ROWS * symbol, sizeof(float));
    detector->sums = smcim_arena_take(&base->arena, symbol, sizeof(float));
    return smcim_arena_status(&base->arena);
}

void smcim_preamble_detector_restart(smcim_preamble_detector *detector)
{
    memset(detector->outputs, 0, sizeof(float) * SMCIM_DETECTOR_ROWS * detector->filter.symbol);
    detector->rows = 0;
    detector->best = 0;
}

int64_t smcim_preamble_detector_needs(const smcim_preamble_detector *detector)
{
    return (detector->rows + SMCIM_HOP_SYMBOLS + 1) * detector->filter.symbol;
}

static float *row_at(const smcim_preamble_detector *self, int64_t row)
{
    return self->outputs + (row + SMCIM_DETECTOR_ROWS) % SMCIM_DETECTOR_ROWS * self->filter.symbol;
}

float smcim_preamble_detector_output(const smcim_preamble_detector *detector, int64_t place)
{
    const int64_t ring = (int64_t)SMCIM_DETECTOR_ROWS * detector->filter.symbol;
    return detector->outputs[(place + ring) % ring];
}

/* Returns the largest sum. */
SMCIM_KERNEL float add_rows(const float *const *rows, int count, float *sums)
{
    for (int n = 0; n < count; n += SMCIM_LANES) {
        smcim_lanes sum = {0};
        for (int i = 0; i < SMCIM_MIDDLE_SYMBOLS; i++) {
            sum += *(const smcim_lanes *)(rows[i] + n);
        }
        *(smcim_lanes *)(sums + n) = sum;
    }
    return smcim_max_of(sums, count);
}

SMCIM_FAST float add_rows_fast(const float *const *rows, int count, float *sums)
{
    return add_rows(rows, count, sums);
}

static void look_at_row(smcim_preamble_detector *self, int64_t last_row)
{
    const int symbol = self->filter.symbol;
    const int64_t first_row = last_row - SMCIM_MIDDLE_SYMBOLS + 1;
    const float *rows[SMCIM_MIDDLE_SYMBOLS];
    for (int i = 0; i < SMCIM_MIDDLE_SYMBOLS; i++) {
        rows[i] = row_at(self, first_row + i);
    }
    const float top = SMCIM_RUN(add_rows, rows, symbol, self->sums);
    if (top <= self->threshold || top <= self->best) {
        return;
    }
    const int peak = smcim_index_of_max(self->sums, symbol);
    float capped = 0;
    for (int i = 0; i < SMCIM_MIDDLE_SYMBOLS; i++) {
        capped += fminf(rows[i][peak], LARGEST_SHARE * self->threshold);
    }
    if (capped > self->threshold) {
        self->best = top;
        self->place = first_row * symbol + peak;
        self->due = last_row + WAIT_ROWS;
    }
}

bool smcim_preamble_detector_step(smcim_preamble_detector *detector,
                                  const smcim_front_end *front_end, int64_t *place)
{
    bool sighted = false;
    const smcim_complex *input[SMCIM_MAX_NR];
    for (int r = 0; r < front_end->nr; r++) {
        input[r] = smcim_front_end_at(front_end, r, detector->rows * detector->filter.symbol);
    }
    smcim_chirp_filter_run(&detector->filter, input, true, row_at(detector, detector->rows));
    for (int i = 0; i < SMCIM_HOP_SYMBOLS; i++, detector->rows++) {
        look_at_row(detector, detector->rows);
        if (detector->best > 0 && detector->rows == detector->due) {
            sighted = true;
            *place = detector->place;
            detector->best = 0;
        }
    }
    return sighted;
}
