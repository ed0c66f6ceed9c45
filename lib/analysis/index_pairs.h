/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the indices of two Alamouti blocks relate: their antenna pairs, and their codes. */
#ifndef SMCIM_ANALYSIS_INDEX_PAIRS_H
#define SMCIM_ANALYSIS_INDEX_PAIRS_H

#include "analysis/symbol_pairs.h"
#include "link/link.h"

typedef struct {
    int shared;             /* antennas in common: 0, 1 or 2 */
    bool crossed;           /* one is shared, and is first in one pair and second in the other */
    bool mirrored;          /* one is shared, and is second in the pair that is sent */
    int codebooks_apart;    /* the sent pair's codebook less the other's */
    smcim_pair_class pairs; /* how many are like this */
} smcim_antenna_relation;

enum { SMCIM_MAX_RELATIONS = SMCIM_MAX_PAIRS * SMCIM_MAX_PAIRS };

/* Returns how many there are. */
int smcim_antenna_relations(const smcim_link *link, smcim_antenna_relation *relations);

/* phi, in radians; 0 if there is one codebook. */
double smcim_rotation_angle(const smcim_link *link);

/* The histogram of `pairs` that the relation needs. */
const smcim_histogram *smcim_symbols_for(const smcim_antenna_relation *relation,
                                         const smcim_symbol_pairs *pairs);

/* With D = X - X' before the transmitter's scaling, det(I + s D D^H) is 1 + terms[0] s + ... +
 * terms[3] s^4. `key` is a bin's from that histogram, and `rotation` is exp(j codebooks_apart phi).
 */
void smcim_distance_terms(const smcim_antenna_relation *relation, double complex rotation,
                          const double *key, double terms[4]);

/* The ways in which the codes of two blocks can differ. */
typedef struct {
    smcim_pair_class one_kept;  /* ESTBC-SM-CIM: one code in common, in the same place */
    smcim_pair_class one_moved; /* ESTBC-SM-CIM: one in common, first here and second there */
    smcim_pair_class none;      /* no code in common */
} smcim_code_relations;

smcim_status smcim_count_code_relations(const smcim_link *link, smcim_code_relations *relations);

/* The pairs of different indices of `bits` bits. */
static inline smcim_pair_class smcim_other_indices(int bits)
{
    return (smcim_pair_class){(1 << bits) - 1, (1 << bits) / 2.0 * bits};
}

#endif
