/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/merits.h>

#include "analysis/index_pairs.h"

#include <math.h>

enum { COARSE_ANGLES = 1024, FINE_ANGLES = 32, REFINEMENTS = 3 };

typedef struct {
    smcim_symbol_pairs symbols;                            /* of one code */
    smcim_antenna_relation relations[SMCIM_MAX_RELATIONS]; /* of the antenna pairs */
    int count;                                             /* of the relations */
} codewords;

static smcim_status count_codewords(const smcim_link *link, codewords *self)
{
    SMCIM_REQUIRE(link);
    if (link->scheme == SMCIM_SM_CIM || link->config.nt < 3) {
        return SMCIM_REFUSE("scheme = \"%s\", nt = %d: only antenna pairs with nt of 3 or more "
                            "have codebooks to turn",
                            link->config.scheme, link->config.nt);
    }
    self->count = smcim_antenna_relations(link, self->relations);
    return smcim_count_symbol_pairs(&link->constellation, 1, &self->symbols);
}

/* Pairs that share no antenna are further apart than any that share one, at every angle.
 * Gives up as soon as the distance is known not to exceed `to_beat`. */
static double least_distance(const codewords *self, double angle, double to_beat)
{
    double least = INFINITY;
    for (int r = 0; r < self->count; r++) {
        const smcim_antenna_relation *relation = &self->relations[r];
        const smcim_histogram *table = smcim_symbols_for(relation, &self->symbols);
        const double complex turn = cexp(I * relation->turns * angle);
        for (size_t i = 0; relation->turns != 0 && i < table->count && least > to_beat; i++) {
            double terms[4];
            smcim_distance_terms(relation, turn, table->bins[i].key, terms);
            least = terms[1] < least ? terms[1] : least;
        }
    }
    return least;
}

smcim_status smcim_coding_gain_distance(const smcim_link *link, double angle, double *distance)
{
    SMCIM_REQUIRE(distance);
    SMCIM_TRY(smcim_check_real("angle", angle, -2 * SMCIM_PI, 2 * SMCIM_PI));
    codewords words = {0};
    const smcim_status status = count_codewords(link, &words);
    if (status == SMCIM_OK) {
        *distance = least_distance(&words, angle, -1);
    }
    smcim_symbol_pairs_clear(&words.symbols);
    return status;
}

/* The distance repeats with the constellation's symmetry and is even, which leaves half a sector
 * to search. */
static double best_angle(const codewords *self, double half_sector)
{
    double best = 0;
    double best_distance = 0;
    double first = 0;
    double step = half_sector / COARSE_ANGLES;
    for (int pass = 0; pass <= REFINEMENTS; pass++) {
        for (int i = 0; i <= (pass ? FINE_ANGLES : COARSE_ANGLES); i++) {
            const double angle = fmin(first + i * step, half_sector);
            const double to_beat = best_distance * (1 + 1e-12);
            const double distance = least_distance(self, angle, to_beat);
            if (distance > to_beat) {
                best = angle;
                best_distance = distance;
            }
        }
        first = fmax(best - step, 0);
        step *= 2.0 / FINE_ANGLES;
    }
    return best;
}

smcim_status smcim_search_rotation(const smcim_link *link, double *used, double *best)
{
    SMCIM_REQUIRE(used);
    SMCIM_REQUIRE(best);
    codewords words = {0};
    const smcim_status status = count_codewords(link, &words);
    if (status == SMCIM_OK) {
        *used = smcim_rotation_angle(link);
        *best = best_angle(&words, SMCIM_PI / link->constellation.symmetry);
    }
    smcim_symbol_pairs_clear(&words.symbols);
    return status;
}
