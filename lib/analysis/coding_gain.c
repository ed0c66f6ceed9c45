/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Coding gain distance (CGD): the least det((X - X')^H (X - X')) of two codewords.
 * Antenna pairs that share no antenna are further apart than any that share one, at every angle.
 * For those that share one, with symbols (x1, x2) and (y1, y2) of energies a and b, the
 * determinant is |a + b - z|^2 - ab, where z = rotation (x1 y1* + x2 y2*). Which antenna is shared
 * only conjugates or negates symbols, and every constellation holds those too. */
#include <smcim/merits.h>

#include "analysis/index_pairs.h"

#include <math.h>
#include <stdlib.h>

enum { COARSE_ANGLES = 1024, FINE_ANGLES = 32, REFINEMENTS = 3 };

/* One symbol of each codeword. */
typedef struct {
    double a;         /* |x|^2 */
    double b;         /* |y|^2 */
    double complex z; /* x y* */
} symbol_pair;

typedef struct {
    symbol_pair *all;           /* [count], but for rotations by the constellation's symmetry */
    symbol_pair *close;         /* [count] scratch, in the same allocation */
    int count;                  /* of the pairs */
    bool used[SMCIM_MAX_PAIRS]; /* whether codebooks this far apart share an antenna */
} codewords;

static smcim_status list_codewords(const smcim_link *link, codewords *self)
{
    SMCIM_REQUIRE(link);
    if (link->scheme == SMCIM_SM_CIM || link->config.nt < 3) {
        return SMCIM_REFUSE("scheme = \"%s\", nt = %d: only antenna pairs with nt of 3 or more "
                            "have codebooks to rotate",
                            link->config.scheme, link->config.nt);
    }
    smcim_antenna_relation relations[SMCIM_MAX_RELATIONS];
    for (int r = smcim_antenna_relations(link, relations) - 1; r >= 0; r--) {
        self->used[abs(relations[r].codebooks_apart)] = true;
    }
    const smcim_constellation *constellation = &link->constellation;
    const int m = constellation->size;
    const size_t most = (size_t)m * m / constellation->symmetry;
    self->all = smcim_allocate(2 * most, sizeof *self->all);
    if (!self->all) {
        return SMCIM_OUT_OF_MEMORY("the pairs of symbols");
    }
    self->close = self->all + most;
    for (int first = 0; first < m; first++) {
        const double complex x = smcim_exact_point(constellation, first);
        const bool in_sector = constellation->qam ? creal(x) > 0 && cimag(x) > 0 : first == 0;
        for (int second = 0; in_sector && second < m; second++) {
            const double complex y = smcim_exact_point(constellation, second);
            self->all[self->count++] =
                (symbol_pair){creal(x * conj(x)), creal(y * conj(y)), x * conj(y)};
        }
    }
    return SMCIM_OK;
}

static double determinant(const symbol_pair *p, const symbol_pair *q, double complex rotation)
{
    const double a = p->a + q->a;
    const double b = p->b + q->b;
    const double complex gap = a + b - rotation * (p->z + q->z);
    return fmax(creal(gap * conj(gap)) - a * b, 0);
}

/* Lowers `least` to the distance at this rotation, or to `enough`, whichever comes first. The
 * determinant is at least (|x|^2 + |y|^2) |rotation x - y|^2 / 2 for either pair of symbols, which
 * leaves few pairs to combine. */
static double least_at_rotation(const codewords *self, double complex rotation, double least,
                                double enough)
{
    for (int i = 0; i < self->count && least > enough; i++) {
        least = fmin(least, determinant(&self->all[i], &self->all[i], rotation));
    }
    int kept = 0;
    for (int i = 0; i < self->count && least > enough; i++) {
        const symbol_pair *pair = &self->all[i];
        const double energy = pair->a + pair->b;
        if (energy * (energy - 2 * creal(rotation * pair->z)) / 2 < least) {
            for (int j = 0; j < kept; j++) {
                least = fmin(least, determinant(pair, &self->close[j], rotation));
            }
            self->close[kept++] = *pair;
        }
    }
    return least;
}

/* Gives up as soon as the distance is known not to exceed `to_beat`. */
static double least_distance(const codewords *self, double angle, double to_beat)
{
    double least = INFINITY;
    for (int apart = 1; apart < SMCIM_MAX_PAIRS; apart++) {
        if (self->used[apart]) {
            least = least_at_rotation(self, cexp(I * apart * angle), least, to_beat);
        }
    }
    return least;
}

smcim_status smcim_coding_gain_distance(const smcim_link *link, double angle, double *distance)
{
    SMCIM_REQUIRE(distance);
    SMCIM_TRY(smcim_check_real("angle", angle, -2 * SMCIM_PI, 2 * SMCIM_PI));
    codewords words = {0};
    const smcim_status status = list_codewords(link, &words);
    if (status == SMCIM_OK) {
        *distance = least_distance(&words, angle, 0);
    }
    free(words.all);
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
    const smcim_status status = list_codewords(link, &words);
    if (status == SMCIM_OK) {
        *used = smcim_rotation_angle(link);
        *best = best_angle(&words, SMCIM_PI / link->constellation.symmetry);
    }
    free(words.all);
    return status;
}
