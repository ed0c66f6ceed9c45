/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/preamble_detector.h"

#include "core/simd.h"
#include "dsp/kernels.h"

#include <stdlib.h>
#include <string.h>

/* Noise gives a candidate about once in a thousand symbols at SF 7. Acquisition then throws it out,
 * so this weighs the cost of that against missing a weak packet. */
static const double FALSE_ALARM_SIGMAS = 4.5;

/* One antenna fades deeply, so a good packet's preamble may be far weaker than its payload. */
static const double ONE_ANTENNA_SIGMAS = 4;

/* Another packet's data seldom raise a peak above this. */
static const double DATA_SIGMAS = 6;

/* It takes so many chirps, however strong, to pass the threshold: a stray one is no preamble. */
static const float FEWEST_CHIRPS = 3.2F;

/* A peak this much lower than the highest may be its side lobe. If it is a packet, it is found once
 * the stronger one has been subtracted. */
static const float SIDE_LOBE = 0.12F;

enum {
    RING_ROWS = 8 * SMCIM_HOP_SYMBOLS, /* back to the earliest slip of a peak that is reported */
    WAIT_ROWS = SMCIM_SOONEST_REPORT - SMCIM_MIDDLE_SYMBOLS,
    PEAKS_PER_ROW = 4, /* any more are found once these are subtracted */
    LOOKS_PER_ROW = PEAKS_PER_ROW + 2 * SMCIM_MIDDLE_SYMBOLS, /* a stray symbol peaks twice */
    MAIN_LOBE = 3, /* samples to each side, widened by SFO and drift */
};

/* The Wilson-Hilferty approximation. */
float smcim_noise_quantile(int terms, double sigmas)
{
    const double spread = 1 / (9.0 * terms);
    return (float)(terms * pow(1 - spread + sigmas * sqrt(spread), 3));
}

/* A longer symbol has more lags at which noise may pass, so the threshold rises to keep the rate of
 * false alarms. That loses no packet: with more codes, the data too needs more energy. */
static double false_alarm_sigmas(int nr, int symbol)
{
    const double sigmas = nr == 1 ? ONE_ANTENNA_SIGMAS : FALSE_ALARM_SIGMAS;
    const double lags_over_sf7 = fmax(1, symbol / 256.0);
    return sqrt(sigmas * sigmas + 2 * log(lags_over_sf7));
}

smcim_status smcim_preamble_detector_init(smcim_preamble_detector *detector, smcim_arena *arena,
                                          int nr, int symbol)
{
    *detector = (smcim_preamble_detector){
        .nr = nr,
        .symbol = symbol,
        .threshold =
            smcim_noise_quantile(SMCIM_MIDDLE_SYMBOLS * nr, false_alarm_sigmas(nr, symbol)),
        .outputs = smcim_arena_take(arena, (size_t)RING_ROWS * symbol, sizeof(float)),
    };
    return smcim_arena_status(arena);
}

void smcim_preamble_detector_restart(smcim_preamble_detector *detector, int64_t position)
{
    memset(detector->outputs, 0, sizeof(float) * RING_ROWS * detector->symbol);
    detector->start = position;
    detector->rows = detector->peak_count = 0;
}

bool smcim_could_be_data(const smcim_candidate *candidate, int nr)
{
    return candidate->sums[SMCIM_SLIP] <
           (float)nr * smcim_noise_quantile(SMCIM_MIDDLE_SYMBOLS, DATA_SIGMAS);
}

static float *row_at(const smcim_preamble_detector *self, int64_t row)
{
    return self->outputs + (row + RING_ROWS) % RING_ROWS * self->symbol;
}

static float sum_at(const smcim_preamble_detector *self, int64_t position)
{
    const int64_t ring = (int64_t)RING_ROWS * self->symbol;
    float sum = 0;
    for (int s = 0; s < SMCIM_MIDDLE_SYMBOLS; s++) {
        sum += self->outputs[(position - self->start + s * self->symbol + ring) % ring];
    }
    return sum;
}

/* The sums of a whole step, which share all but a few rows. */
SMCIM_KERNEL void add_rows(const float *const *rows, int count, float *sums)
{
    _Static_assert(SMCIM_HOP_SYMBOLS == 3, "a step has three sums");
    for (int n = 0; n < count; n += SMCIM_LANES) {
        smcim_lanes row[SMCIM_MIDDLE_SYMBOLS + 2];
        for (int i = 0; i < SMCIM_COUNT(row); i++) {
            row[i] = *(const smcim_lanes *)(rows[i] + n);
        }
        const smcim_lanes shared = row[2] + row[3] + row[4] + row[5] + row[6] + row[7];
        *(smcim_lanes *)(sums + n) = shared + row[0] + row[1];
        *(smcim_lanes *)(sums + count + n) = shared + row[1] + row[8];
        *(smcim_lanes *)(sums + 2 * count + n) = shared + row[8] + row[9];
    }
}

SMCIM_FAST void add_rows_fast(const float *const *rows, int count, float *sums)
{
    add_rows(rows, count, sums);
}

SMCIM_KERNEL float largest(const float *sums, int count)
{
    return smcim_max_of(sums, count);
}

SMCIM_FAST float largest_fast(const float *sums, int count)
{
    return largest(sums, count);
}

/* Samples between two positions, whole symbols aside. */
static int distance(const smcim_preamble_detector *self, int64_t a, int64_t b)
{
    const int apart = (int)(llabs(a - b) % self->symbol);
    return apart < self->symbol - apart ? apart : self->symbol - apart;
}

/* A peak replaces a lower one in its own main lobe; else the lowest of all, if there is no room. */
static void note_peak(smcim_preamble_detector *self, smcim_peak peak)
{
    smcim_peak *rival = NULL;
    for (smcim_peak *other = self->peaks; other < self->peaks + self->peak_count; other++) {
        if (distance(self, other->position, peak.position) <= MAIN_LOBE) {
            rival = other;
            break;
        }
        if (self->peak_count == SMCIM_MOST_CANDIDATES && (!rival || other->sum < rival->sum)) {
            rival = other;
        }
    }
    if (!rival) {
        self->peaks[self->peak_count++] = peak;
    } else if (peak.sum > rival->sum) {
        *rival = peak;
    }
}

/* `rows` are the eight that `sums` are of, and the last of them is the detector's newest. */
static void find_peaks(smcim_preamble_detector *self, const float *const *rows, float *sums)
{
    const int symbol = self->symbol;
    const int64_t first_row = self->rows - SMCIM_MIDDLE_SYMBOLS + 1;
    const float top = SMCIM_RUN(largest, sums, symbol);
    const float noise = (float)(SMCIM_MIDDLE_SYMBOLS * self->nr);
    const float lowest = fmaxf(self->threshold, noise + SIDE_LOBE * (top - noise));
    const float cap = (float)self->nr + (self->threshold - noise) / FEWEST_CHIRPS;
    for (int looks = 0, found = 0; looks < LOOKS_PER_ROW && found < PEAKS_PER_ROW && top > lowest;
         looks++) {
        const int index = smcim_index_of_max(sums, symbol);
        if (!(sums[index] > lowest)) {
            return;
        }
        float capped = 0;
        for (int i = 0; i < SMCIM_MIDDLE_SYMBOLS; i++) {
            capped += fminf(rows[i][index], cap);
        }
        if (capped > self->threshold) {
            found++;
            note_peak(self, (smcim_peak){.position = self->start + first_row * symbol + index,
                                         .sum = sums[index],
                                         .due = self->rows + WAIT_ROWS});
        }
        for (int n = index - MAIN_LOBE; n <= index + MAIN_LOBE; n++) {
            sums[(n + symbol) % symbol] = 0;
        }
    }
}

static smcim_candidate describe(const smcim_preamble_detector *self, int64_t position)
{
    smcim_candidate candidate = {.position = position};
    for (int slip = 0; slip < SMCIM_SLIPS; slip++) {
        candidate.sums[slip] = sum_at(self, position + (slip - SMCIM_SLIP) * self->symbol);
    }
    candidate.fraction = (float)smcim_peak_offset(
        sum_at(self, position - 1), candidate.sums[SMCIM_SLIP], sum_at(self, position + 1));
    return candidate;
}

int smcim_preamble_detector_step(smcim_preamble_detector *detector, smcim_chirp_filter *filter,
                                 const smcim_complex *const *samples, smcim_candidate *candidates)
{
    int count = 0;
    smcim_chirp_filter_run(filter, samples, true, row_at(detector, detector->rows));
    const float *rows[SMCIM_MIDDLE_SYMBOLS + SMCIM_HOP_SYMBOLS - 1];
    for (int i = 0; i < SMCIM_COUNT(rows); i++) {
        rows[i] = row_at(detector, detector->rows - SMCIM_MIDDLE_SYMBOLS + 1 + i);
    }
    SMCIM_RUN(add_rows, rows, detector->symbol, filter->sums);
    for (int row = 0; row < SMCIM_HOP_SYMBOLS; row++, detector->rows++) {
        find_peaks(detector, rows + row, filter->sums + row * detector->symbol);
        int kept = 0;
        for (int i = 0; i < detector->peak_count; i++) {
            if (detector->peaks[i].due > detector->rows) {
                detector->peaks[kept++] = detector->peaks[i];
            } else if (count < SMCIM_MOST_CANDIDATES) {
                candidates[count++] = describe(detector, detector->peaks[i].position);
            }
        }
        detector->peak_count = kept;
    }
    return count;
}
