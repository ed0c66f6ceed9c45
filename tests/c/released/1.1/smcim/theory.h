/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's error-rate theory, for orthogonal codes, independent Rayleigh paths and exact CSI.
 * docs/analysis.md gives the formulas. */
#ifndef SMCIM_THEORY_H
#define SMCIM_THEORY_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

typedef struct smcim_theory smcim_theory;

/* `detector` is "lc" or "ml". Takes up to a few seconds, and refuses at once what would take
 * longer: STBC-SM-CIM with 256-QAM, and ESTBC-SM-CIM with QAM or more than 16 points.
 * The object never changes, so any number of threads may use it. */
SMCIM_API smcim_status smcim_theory_create(const smcim_link *link, const char *detector,
                                           smcim_theory **theory);
SMCIM_API void smcim_theory_destroy(smcim_theory *theory);

/* `formula` is one of
 *   "corrected"    an upper bound on the bit error rate; it may exceed 1
 *   "approximate"  the same with the paper's two exponentials in place of the Q-function
 *   "printed"      the paper's own, which is for LC, but for ML with ESTBC-SM-CIM
 *   "code-error"   not of bits: the probability that LC picks a wrong code; for ESTBC a bound */
SMCIM_API smcim_status smcim_theory_evaluate(const smcim_theory *theory, const char *formula,
                                             double esn0_db, double *probability);

SMCIM_END_DECLS

#endif
