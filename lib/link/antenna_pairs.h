/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The antenna pairs of STBC-SM, from the paper's table, and the turn of each pair's codebook. */
#ifndef SMCIM_LINK_ANTENNA_PAIRS_H
#define SMCIM_LINK_ANTENNA_PAIRS_H

#include "link/constellation.h"

enum { SMCIM_MAX_PAIRS = 16, SMCIM_MAX_STBC_NT = 8 };

typedef struct {
    int first;          /* the antenna, from 0, that sends x1 and then -x2* */
    int second;         /* the antenna that sends x2 and then x1* */
    int codebook;       /* q, from 0 */
    smcim_complex turn; /* exp(j q phi) */
} smcim_antenna_pair;

/* Writes the Nz pairs for nt = 2 to 8 and returns Nz. */
int smcim_antenna_pairs(int nt, const smcim_constellation *constellation,
                        smcim_antenna_pair *pairs);

#endif
