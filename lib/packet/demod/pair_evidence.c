/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/pair_evidence.h"

#include "core/simd.h"
#include "packet/estimation/pilots.h"

enum { REACH = 2 }; /* blocks to each side */

static const float LARGEST_LOG = 12;

bool smcim_uses_pair_evidence(const smcim_window *window)
{
    const smcim_link *link = window->link;
    return link->scheme == SMCIM_SM_CIM && !link->constellation.qam &&
           link->config.nt * link->config.m <= SMCIM_MOST_PAIR_HYPOTHESES &&
           smcim_smoother_needs_slopes(&window->smoother);
}

/* The two terms of ln LR: c, and the sum that phi multiplies. */
static float compare(const smcim_window *window, int step, int other, smcim_complex *overlap)
{
    const smcim_smoother *smoother = &window->smoother;
    const int steps[2] = {step, other};
    const int terms = window->steps[step].sloped && window->steps[other].sloped ? 2 : 1;
    const int nr = window->link->config.nr;
    smcim_complex values[2][SMCIM_BEM_TERMS][SMCIM_MAX_NR] = {0};
    float scales[2][SMCIM_BEM_TERMS] = {0};
    for (int i = 0; i < 2 * terms; i++) {
        const int which = i / terms;
        const int term = i % terms;
        const float noise =
            window->steps[steps[which]].noise + smcim_model_error(smoother) * smoother->power;
        scales[which][term] = 1 / sqrtf(smcim_path_covariance(smoother, 0, term, term) + noise);
        smcim_derotated_values(smoother, smcim_pilots_of(smoother, steps[which]), term,
                               values[which][term]);
    }
    float m[2][2];
    for (int i = 0; i < 4; i++) {
        m[i / 2][i % 2] = scales[0][i / 2] * scales[1][i % 2] *
                          smcim_path_covariance(smoother, step - other, i / 2, i % 2);
    }
    /* Given v, u has the mean phi M v and the covariance S = I - M M^T. */
    const float s00 = 1 - m[0][0] * m[0][0] - m[0][1] * m[0][1];
    const float s11 = 1 - m[1][0] * m[1][0] - m[1][1] * m[1][1];
    const float s01 = -m[0][0] * m[1][0] - m[0][1] * m[1][1];
    const float determinant = fmaxf(s00 * s11 - s01 * s01, 1e-6F);
    float constant = -(float)nr * logf(determinant);
    *overlap = 0;
    for (int r = 0; r < nr; r++) {
        const smcim_complex u[2] = {scales[0][0] * values[0][0][r], scales[0][1] * values[0][1][r]};
        const smcim_complex v[2] = {scales[1][0] * values[1][0][r], scales[1][1] * values[1][1][r]};
        const smcim_complex mean[2] = {m[0][0] * v[0] + m[0][1] * v[1],
                                       m[1][0] * v[0] + m[1][1] * v[1]};
        const smcim_complex weighted_u[2] = {(s11 * u[0] - s01 * u[1]) / determinant,
                                             (s00 * u[1] - s01 * u[0]) / determinant};
        const smcim_complex weighted_mean[2] = {(s11 * mean[0] - s01 * mean[1]) / determinant,
                                                (s00 * mean[1] - s01 * mean[0]) / determinant};
        for (int i = 0; i < 2; i++) {
            constant += smcim_power(u[i]) -
                        crealf(conjf(u[i]) * weighted_u[i] + conjf(mean[i]) * weighted_mean[i]);
            *overlap += conjf(mean[i]) * weighted_u[i];
        }
    }
    return constant;
}

/* The probability of each antenna and label, as the rows of a table go. */
static void expand(const float *llrs, int bits, float *chances)
{
    chances[0] = 1;
    for (int bit = bits - 1, filled = 1; bit >= 0; bit--, filled *= 2) {
        const float one = 1 / (1 + expf(-llrs[bit]));
        for (int value = 0; value < filled; value++) {
            chances[filled + value] = chances[value] * one;
            chances[value] *= 1 - one;
        }
    }
}

static void add_neighbour(const smcim_window *window, int step, int other, const float *priors,
                          float *evidence)
{
    const smcim_link *link = window->link;
    const smcim_pilot *pilot = smcim_pilots_of(&window->smoother, other);
    const int m = link->config.m;
    /* What the smoother already has of this neighbour is not counted again. */
    const float share = 1 - smcim_power(pilot->weights[0]);
    if (window->steps[other].power < 0 || !(share > 0.05F)) {
        return;
    }
    float chances[SMCIM_MOST_PAIR_HYPOTHESES] = {0};
    smcim_complex overlap = 0;
    expand(priors + (other - window->known) * link->info.bits_per_block,
           link->info.antenna_bits + link->info.symbol_bits, chances);
    const float constant = compare(window, step, other, &overlap);
    for (int t = 0; t < link->config.nt; t++) {
        const smcim_complex own = smcim_step_rotations(window, step)[t];
        const smcim_complex rotated = overlap * conjf(own) * smcim_step_rotations(window, other)[t];
        for (int label = 0; label < m; label++) {
            float ratio = 1;
            for (int theirs = 0; theirs < m; theirs++) {
                const smcim_complex phi =
                    link->constellation.points[label] * conjf(link->constellation.points[theirs]);
                const float log_ratio = smcim_clamp(constant + 2 * crealf(conjf(phi) * rotated),
                                                    -LARGEST_LOG, LARGEST_LOG);
                ratio += chances[t * m + theirs] * (expf(log_ratio) - 1);
            }
            evidence[t * m + label] += share * logf(smcim_max(ratio, 1e-5F));
        }
    }
}

void smcim_add_pair_evidence(const smcim_window *window, int step, const float *priors,
                             float *table)
{
    const int count = window->link->config.nt * window->link->config.m;
    float evidence[SMCIM_MOST_PAIR_HYPOTHESES] = {0};
    for (int other = step - REACH; other <= step + REACH && window->steps[step].power >= 0;
         other++) {
        if (other != step && other >= window->known && other < window->count) {
            add_neighbour(window, step, other, priors, evidence);
        }
    }
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < window->row; k++) {
            table[i * window->row + k] += evidence[i];
        }
    }
}
