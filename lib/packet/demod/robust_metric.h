/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Log-likelihoods of everything that one code of a block may carry, when the channel is uncertain
 * and other packets' peaks lie on some of the codes. Model, for the n despread values d of a code:
 *   d = g + channel error + noise if it was sent, and d = noise if not,
 * where g is the predicted signal. The noise is Student's t with nu degrees of freedom, so that
 *   score = F(|d|^2) - F(sum of |d - g|^2 / V) - sum of ln V,   F(q) = (nu + n) ln(1 + q / nu).
 * V is 1 plus the channel's error variance, in units of the noise. A peak that does not look like g
 * then scores nothing, however high it is. With no knowledge of the channel this is the noncoherent
 * energy detector, and with exact knowledge and large nu it is the paper's ML metric. */
#ifndef SMCIM_PACKET_DEMOD_ROBUST_METRIC_H
#define SMCIM_PACKET_DEMOD_ROBUST_METRIC_H

#include "packet/estimation/window.h"

typedef struct {
    float *table; /* as smcim_map_demap takes it; NULL if the link has too many hypotheses */
    float *rows;  /* work space */
    bool low_complexity;
} smcim_robust_metric;

smcim_status smcim_robust_metric_init(smcim_robust_metric *metric, smcim_arena *arena,
                                      const smcim_window *window);

/* How many terms a block takes, as a measure of the work. */
double smcim_metric_terms(const smcim_link *link);

/* Fills the table for an unknown step. The window's prediction is for that step. */
void smcim_score_step(smcim_robust_metric *metric, const smcim_window *window, int step);

#endif
