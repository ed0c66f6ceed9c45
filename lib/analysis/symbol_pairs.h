/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the symbols of two Alamouti blocks relate. With A and B their 2x2 matrices on one code, all
 * that matters is the energies a and b and the matrix Q = A B^H, each summed over the codes.
 * Q has the form [[u, v], [-v*, u*]], and no pair of antenna pairs needs both u and v. */
#ifndef SMCIM_ANALYSIS_SYMBOL_PAIRS_H
#define SMCIM_ANALYSIS_SYMBOL_PAIRS_H

#include "analysis/histogram.h"
#include "link/constellation.h"

/* The keys of these histograms. NORM is |u|^2 + |v|^2; RE and IM are the parts of u or of v. */
enum { SMCIM_SENT_ENERGY, SMCIM_OTHER_ENERGY, SMCIM_NORM, SMCIM_RE, SMCIM_IM };

/* Starts zeroed. */
typedef struct {
    smcim_histogram straight; /* by u */
    smcim_histogram crossed;  /* by v */
} smcim_symbol_pairs;

/* All pairs of the symbols on `codes` codes, 1 or 2, that both blocks use. Refuses at once a
 * constellation that is too large. Clear `pairs` even after a failure. */
smcim_status smcim_count_symbol_pairs(const smcim_constellation *constellation, int codes,
                                      smcim_symbol_pairs *pairs);
void smcim_symbol_pairs_clear(smcim_symbol_pairs *pairs);

/* A constellation's point in double precision, so that equal distances come out equal. */
double complex smcim_exact_point(const smcim_constellation *constellation, int label);

#endif
