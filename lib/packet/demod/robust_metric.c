/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/robust_metric.h"

#include "core/simd.h"
#include "packet/estimation/pilots.h"

#include <string.h>

/* A larger table would take milliseconds for each block of each pass. */
enum { MOST_HYPOTHESES = 4096, LARGEST_TABLE = 1 << 21 };

/* The work space: F(|d|^2), the weighted energy, and the matched outputs [interval][antenna][re,
 * im]. */
enum { UNSENT, ENERGY, MATCHED, ROWS = MATCHED + 8 };

static const float HEAVY_TAIL = 3;  /* nu among other packets, */
static const float LIGHT_TAIL = 60; /* and in noise */

/* One antenna choice, summed over the beams and terms of each interval. */
typedef struct {
    float gains[2][2];        /* [interval][antenna] |h|^2 / V */
    smcim_complex overlap[2]; /* conj(h1) h2 / V */
    float log_variance;
} choice_sums;

static int hypotheses_per_choice(const smcim_link *link)
{
    return link->info.intervals == 2 ? link->config.m * link->config.m : link->config.m;
}

smcim_status smcim_robust_metric_init(smcim_robust_metric *metric, smcim_arena *arena,
                                      const smcim_window *window)
{
    const size_t hypotheses =
        (size_t)window->link->antenna_choices * hypotheses_per_choice(window->link);
    const bool fits = hypotheses <= MOST_HYPOTHESES && hypotheses * window->row <= LARGEST_TABLE;
    metric->table = fits ? smcim_arena_take(arena, hypotheses * window->row, sizeof(float)) : NULL;
    metric->low_complexity = strcmp(window->base->config.detector, "lc") == 0;
    metric->rows = smcim_arena_take(arena, (size_t)ROWS * window->row, sizeof(float));
    return smcim_arena_status(arena);
}

/* ln x to 1e-4, for x of 1 or more: the exponent's bits, and a polynomial in the mantissa. */
SMCIM_KERNEL float quick_log(float x)
{
    int32_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    const int32_t exponent = (bits >> 23) - 127;
    bits = (bits & 0x7fffff) | 0x3f800000;
    memcpy(&x, &bits, sizeof x);
    x -= 1;
    return 0.69314718F * (float)exponent +
           x * (0.9974442F + x * (-0.4712839F + x * (0.2256685F - x * 0.0587527F)));
}

SMCIM_KERNEL void add_energy(float *restrict sums, const float *restrict re, float scale, int row)
{
#pragma omp simd
    for (int k = 0; k < row; k++) {
        sums[k] += scale * (re[k] * re[k] + re[row + k] * re[row + k]);
    }
}

/* sums += conj(path) d */
SMCIM_KERNEL void add_matched(float *restrict sums, const float *restrict re, smcim_complex path,
                              int row)
{
#pragma omp simd
    for (int k = 0; k < row; k++) {
        sums[k] += crealf(path) * re[k] + cimagf(path) * re[row + k];
        sums[row + k] += crealf(path) * re[row + k] - cimagf(path) * re[k];
    }
}

SMCIM_KERNEL choice_sums match_choice(float *rows, const smcim_window *window, int step, int terms,
                                      const int *antennas)
{
    const smcim_link *link = window->link;
    const smcim_window_step *now = &window->steps[step];
    const int nr = link->config.nr;
    const int row = window->row;
    const int sending = link->info.intervals; /* antennas at once */
    const float least_error = smcim_model_error(&window->smoother) * window->smoother.power;
    choice_sums sums = {0};
    memset(rows + ENERGY * row, 0, sizeof(float) * (1 + 2 * sending * sending) * row);
    for (int i = 0; i < link->info.intervals * terms; i++) {
        const int interval = i / terms;
        const int term = i % terms;
        const smcim_beams *beams = &now->beams[interval];
        float error = 0;
        for (int p = 0; p < sending; p++) {
            error += link->amplitude * link->amplitude *
                     (window->prediction->errors[interval][term][antennas[p]] + least_error);
        }
        for (int j = 0; j < nr; j++) {
            const float *despread = smcim_despread_row(window, step, interval, term, j);
            const float variance =
                now->quiet[interval] + error / (beams->sigmas[j] * beams->sigmas[j]);
            smcim_complex paths[2] = {0};
            add_energy(rows + ENERGY * row, despread, 1 / variance, row);
            for (int p = 0; p < sending; p++) {
                paths[p] = smcim_on_beam(beams, nr, j,
                                         window->prediction->paths[interval][term][antennas[p]]) /
                           beams->sigmas[j];
                add_matched(rows + (MATCHED + 2 * (interval * sending + p)) * row, despread,
                            paths[p] / variance, row);
                sums.gains[interval][p] += smcim_power(paths[p]) / variance;
            }
            sums.overlap[interval] += conjf(paths[0]) * paths[1] / variance;
            sums.log_variance += quick_log(variance / now->quiet[interval]);
        }
    }
    return sums;
}

/* |d - g|^2 = |d|^2 - 2 Re(conj(g) d) + |g|^2, each term over V. */
SMCIM_KERNEL void score_hypothesis(float *restrict scores, const float *restrict rows, int row,
                                   int sending, const smcim_emission *emission,
                                   const choice_sums *sums, float nu, float slope)
{
    smcim_complex weights[4];
    float signal = 0;
    for (int i = 0; i < sending; i++) {
        const smcim_complex *sent = emission->weights[i][0];
        signal += 2 * crealf(conjf(sent[0]) * sent[1] * sums->overlap[i]);
        for (int p = 0; p < sending; p++) {
            signal += smcim_power(sent[p]) * sums->gains[i][p];
            weights[i * sending + p] = 2 * sent[p];
        }
    }
    const float log_variance = sums->log_variance;
#pragma omp simd
    for (int k = 0; k < row; k++) {
        float distance = rows[ENERGY * row + k] + signal;
#pragma GCC unroll 4
        for (int i = 0; i < sending * sending; i++) {
            const float *matched = rows + (MATCHED + 2 * i) * row;
            distance -= crealf(weights[i]) * matched[k] + cimagf(weights[i]) * matched[row + k];
        }
        scores[k] = rows[UNSENT * row + k] - log_variance -
                    slope * quick_log(1 + smcim_max(distance, 0) * (1 / nu));
    }
}

SMCIM_KERNEL void score(smcim_robust_metric *self, const smcim_window *window, int step)
{
    const smcim_link *link = window->link;
    const smcim_window_step *now = &window->steps[step];
    const int row = window->row;
    const int terms = now->sloped && smcim_smoother_needs_slopes(&window->smoother) ? 2 : 1;
    const int values = link->info.intervals * terms * link->config.nr;
    const float nu = now->outliers ? HEAVY_TAIL : LIGHT_TAIL;
    const float slope = nu + (float)values;
    float *unsent = memset(self->rows + UNSENT * row, 0, row * sizeof(float));
    for (int i = 0; i < values; i++) {
        const int interval = i / link->config.nr / terms;
        add_energy(unsent,
                   smcim_despread_row(window, step, interval, i / link->config.nr % terms,
                                      i % link->config.nr),
                   1 / (now->quiet[interval] * nu), row);
    }
#pragma omp simd
    for (int k = 0; k < row; k++) {
        unsent[k] = slope * quick_log(1 + unsent[k]);
    }

    const smcim_complex *points = link->constellation.points;
    const int count = hypotheses_per_choice(link);
    const int seconds = count / link->config.m;
    float *scores = self->table;
    for (int choice = 0; choice < link->antenna_choices; choice++) {
        choice_sums sums = {0};
        for (int i = 0; i < count; i++, scores += row) {
            smcim_emission emission;
            smcim_set_emission(window, step, choice, 0,
                               (smcim_complex[]){points[i / seconds], points[i % seconds]},
                               &emission);
            if (i == 0) {
                sums = match_choice(self->rows, window, step, terms, emission.antennas);
            }
            if (link->info.intervals == 1) {
                score_hypothesis(scores, self->rows, row, 1, &emission, &sums, nu, slope);
            } else {
                score_hypothesis(scores, self->rows, row, 2, &emission, &sums, nu, slope);
            }
        }
    }
}

SMCIM_FAST void score_fast(smcim_robust_metric *self, const smcim_window *window, int step)
{
    score(self, window, step);
}

/* The paper's LC detector: a code scores by its energy alone, and the channel only ranks the
 * antennas and symbols on it. */
static void rank_codes_by_energy(smcim_robust_metric *self, int hypotheses, int row)
{
    for (int k = 0; k < row; k++) {
        float best = -INFINITY;
        for (int i = 0; i < hypotheses; i++) {
            best = smcim_max(self->table[i * row + k], best);
        }
        for (int i = 0; i < hypotheses; i++) {
            self->table[i * row + k] += self->rows[UNSENT * row + k] - best;
        }
    }
}

double smcim_metric_terms(const smcim_link *link)
{
    const int paths = link->config.nr * link->info.intervals * link->info.intervals;
    const int slots = link->info.codes_per_block;
    return link->antenna_choices *
           ((double)link->config.nc * (paths + hypotheses_per_choice(link) * slots) +
            (slots - 1) * link->code_choices / 2.0);
}

void smcim_score_step(smcim_robust_metric *metric, const smcim_window *window, int step)
{
    const smcim_link *link = window->link;
    smcim_count_work(SMCIM_WORK_BLOCK, 1);
    smcim_count_work(SMCIM_WORK_MAP, smcim_metric_terms(link));
    SMCIM_RUN(score, metric, window, step);
    if (metric->low_complexity) {
        rank_codes_by_energy(metric, link->antenna_choices * hypotheses_per_choice(link),
                             window->row);
    }
}
