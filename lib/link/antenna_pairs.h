/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The antenna pairs of space-time block coded spatial modulation (STBC-SM), from the paper's table.
 * Pairs that share no antenna form a codebook. Codebook q is rotated by q phi radians, which keeps
 * codewords of different codebooks apart. */
#ifndef SMCIM_LINK_ANTENNA_PAIRS_H
#define SMCIM_LINK_ANTENNA_PAIRS_H

#include "link/constellation.h"

enum { SMCIM_MAX_PAIRS = 16, SMCIM_MAX_STBC_NT = 8 };

typedef struct {
    int first;              /* the antenna, from 0, that sends x1 and then -x2* */
    int second;             /* the antenna that sends x2 and then x1* */
    int codebook;           /* q, from 0 */
    smcim_complex rotation; /* exp(j q phi) */
} smcim_antenna_pair;

/* Writes the Nz pairs for nt = 2 to 8 and returns Nz. */
int smcim_antenna_pairs(int nt, const smcim_constellation *constellation,
                        smcim_antenna_pair *pairs);

#endif
