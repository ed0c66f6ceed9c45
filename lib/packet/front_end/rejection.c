/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/rejection.h"

#include "core/simd.h"
#include "core/work.h"
#include "dsp/kernels.h"

#include <math.h>
#include <string.h>

enum { LEAST_TESTED = 256, SYMBOLS_PER_TEST = 4, PIECES = 5 };

/* A squared correlation of n noise samples is exponential with a mean of 1 / n. */
static const float NOISE_CORRELATION = 13;

/* Weaker interference costs about a dB at the most. */
static const float LEAST_CORRELATION = 0.04F;

/* Over the weakest eigenbeam. Noise alone leaves less than 2, in the fewest samples tested. */
static const float OCCUPIED_BEAM = 3;

/* In chips. At shorter lags a piece of a chirp is like itself too, and at longer ones FSK is not.
 */
static const int LAGS[] = {5, 8};

smcim_status smcim_rejection_init(smcim_rejection *rejection, smcim_modem_base *base,
                                  int64_t longest)
{
    const int nr = base->link->config.nr;
    *rejection = (smcim_rejection){.nulling = base->config.nulling && nr > 1,
                                   .excision = base->config.excision,
                                   .symbol = SMCIM_SAMPLES_PER_CHIP * base->preamble.length};
    smcim_history_init(&rejection->clean, &base->arena, nr, longest, 0);
    return smcim_excisor_init(&rejection->excisor, &base->arena, nr, rejection->symbol);
}

static bool is_significant(float squared_correlation, int count)
{
    return squared_correlation > fmaxf(NOISE_CORRELATION / (float)count, LEAST_CORRELATION);
}

bool smcim_is_directional(const smcim_matrix *covariance, int count)
{
    return is_significant(smcim_largest_coherence(covariance), count);
}

bool smcim_is_narrowband(const smcim_complex *const *rows, const smcim_matrix *covariance,
                         int count, int samples_per_chip)
{
    const float energy = (float)count * smcim_trace(covariance);
    for (int i = 0; energy > 0 && i < SMCIM_COUNT(LAGS); i++) {
        const int lag = LAGS[i] * samples_per_chip;
        smcim_complex sum = 0;
        for (int r = 0; r < covariance->size; r++) {
            sum += smcim_correlate(rows[r] + lag, rows[r], count - lag) / energy;
        }
        if (is_significant(smcim_power(sum), count)) {
            return true;
        }
    }
    return false;
}

static const smcim_history *open_span(smcim_rejection *self, int64_t position, int count)
{
    self->clean.origin = self->clean.oldest = position;
    self->clean.horizon = position + count;
    return &self->clean;
}

const smcim_history *smcim_reject_narrowband(smcim_rejection *rejection,
                                             const smcim_history *history, int64_t position,
                                             int count, float *removed)
{
    *removed = smcim_excise(&rejection->excisor, history, position, count, rejection->clean.rows);
    return open_span(rejection, position, count);
}

/* Whether nulling gives up at most a quarter of the antennas, or 1.25 dB. Spoils `covariance`. */
static bool is_easily_nulled(smcim_matrix *covariance)
{
    smcim_matrix beams;
    float powers[SMCIM_MAX_NR];
    smcim_count_work(SMCIM_WORK_ROTATION, pow(covariance->size, 3));
    smcim_eigenbeams(covariance, LEAST_CORRELATION, &beams, powers);
    float weakest = INFINITY;
    for (int j = 0; j < beams.size; j++) {
        weakest = fminf(weakest, powers[j]);
    }
    int occupied = 0;
    for (int j = 0; j < beams.size; j++) {
        occupied += powers[j] > OCCUPIED_BEAM * weakest;
    }
    return occupied > 0 && 4 * occupied <= beams.size;
}

typedef struct {
    bool directional, narrowband;
} findings;

/* Tests one symbol in every few, from the last back. */
static findings test_span(smcim_rejection *self, const smcim_history *history, int64_t first,
                          int64_t end, bool prefer_nulling)
{
    const int tested = self->symbol > LEAST_TESTED ? self->symbol : LEAST_TESTED;
    findings found = {.narrowband = self->excision && history->has_spurs};
    for (; end - tested >= first; end -= SYMBOLS_PER_TEST * tested) {
        smcim_matrix covariance;
        const smcim_complex *rows[SMCIM_MAX_NR];
        smcim_history_read(history, end - tested, tested, self->clean.rows, rows);
        smcim_covariance(rows, history->nr, tested, &covariance);
        found.directional |= self->nulling && smcim_is_directional(&covariance, tested);
        found.narrowband |=
            self->excision && !found.narrowband &&
            smcim_is_narrowband(rows, &covariance, tested, SMCIM_SAMPLES_PER_CHIP) &&
            !(prefer_nulling && found.directional && is_easily_nulled(&covariance));
    }
    return found;
}

bool smcim_span_is_narrowband(smcim_rejection *rejection, const smcim_history *history,
                              int64_t first, int64_t end)
{
    return test_span(rejection, history, first, end, false).narrowband;
}

/* A blocking matrix: the antenna that hears most of the dominant eigenvector cancels that direction
 * in all the others, and is then left out. */
static void project_out_strongest(smcim_rejection *self, int count)
{
    const int nr = self->clean.nr;
    smcim_complex *const *rows = self->clean.rows;
    smcim_count_work(SMCIM_WORK_WHITENING, (double)nr * nr * count);
    smcim_matrix beams;
    float powers[SMCIM_MAX_NR];
    smcim_covariance((const smcim_complex *const *)rows, nr, count, &self->covariance);
    smcim_eigenbeams(&self->covariance, 0, &beams, powers);
    const smcim_complex *beam = beams.at[smcim_index_of_max(powers, nr)];
    for (int r = 0; r < nr; r++) {
        powers[r] = smcim_power(beam[r]);
    }
    const int reference = smcim_index_of_max(powers, nr);
    for (int r = 0; r < nr; r++) {
        if (r != reference) {
            smcim_add_scaled(rows[r], rows[reference], -conjf(beam[r] / beam[reference]), count);
        }
    }
    memset(rows[reference], 0, count * sizeof(smcim_complex));
}

static void whiten_span(smcim_rejection *self, const smcim_complex *const *samples, int count,
                        int pieces)
{
    const int nr = self->clean.nr;
    smcim_count_work(SMCIM_WORK_WHITENING, (double)nr * nr * count);
    for (int i = 0; i < pieces; i++) {
        const int first = i * count / pieces;
        const int length = (i + 1) * count / pieces - first;
        const smcim_complex *inputs[SMCIM_MAX_NR];
        smcim_complex *outputs[SMCIM_MAX_NR];
        for (int r = 0; r < nr; r++) {
            inputs[r] = samples[r] + first;
            outputs[r] = self->clean.rows[r] + first;
        }
        smcim_covariance(inputs, nr, length, &self->covariance);
        smcim_whiten(&self->covariance, inputs, outputs, length);
    }
}

const smcim_history *smcim_reject(smcim_rejection *rejection, const smcim_history *history,
                                  int64_t position, int count, smcim_nulling how)
{
    smcim_complex *const *clean = rejection->clean.rows;
    rejection->covariance.size = 0;
    const findings found =
        test_span(rejection, history, position, position + count, how == SMCIM_WHITEN_QUICKLY);
    if (!found.narrowband && !found.directional) {
        return history;
    }
    const smcim_complex *samples[SMCIM_MAX_NR];
    memcpy(samples, clean, history->nr * sizeof *samples);
    if (found.narrowband) {
        smcim_excise(&rejection->excisor, history, position, count, clean);
    } else if (how == SMCIM_PROJECT) {
        smcim_history_copy(history, position, count, clean);
    } else {
        smcim_history_read(history, position, count, clean, samples);
    }
    if (found.directional && how == SMCIM_PROJECT) {
        project_out_strongest(rejection, count);
    }
    if (found.directional) {
        whiten_span(rejection, samples, count, how == SMCIM_WHITEN_PIECEWISE ? PIECES : 1);
    }
    return open_span(rejection, position, count);
}
