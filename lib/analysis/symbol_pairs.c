/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/symbol_pairs.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_SINGLE_QAM = 64, MAX_DOUBLE_PSK = 16 };

double complex smcim_exact_point(const smcim_constellation *constellation, int label)
{
    const smcim_complex point = constellation->points[label];
    if (constellation->qam) {
        const smcim_complex odd = 2 * point / constellation->qam_step;
        return (roundf(crealf(odd)) + I * roundf(cimagf(odd))) *
               sqrt(1.5 / (constellation->size - 1));
    }
    const double spacing = 2 * SMCIM_PI / constellation->size;
    return cexp(I * spacing * round(cargf(point) / spacing));
}

/* Rotating all four symbols by the constellation's symmetry changes nothing but their labels. So
 * the first symbol need only visit one sector, if label distances are averaged over the rotations.
 */
typedef struct {
    int size;                                              /* M */
    double complex points[SMCIM_MAX_POINTS];               /* by label */
    double energies[SMCIM_MAX_POINTS];                     /* |point|^2 */
    bool in_sector[SMCIM_MAX_POINTS];                      /* the least label of its rotations */
    double wrong_bits[SMCIM_MAX_POINTS][SMCIM_MAX_POINTS]; /* mean over the rotations */
} alphabet;

static void fill_alphabet(alphabet *self, const smcim_constellation *constellation)
{
    const int rotations = constellation->symmetry;
    int rotated[SMCIM_MAX_POINTS] = {0};
    self->size = constellation->size;
    for (int x = 0; x < self->size; x++) {
        self->points[x] = smcim_exact_point(constellation, x);
        self->energies[x] = creal(self->points[x] * conj(self->points[x]));
        self->in_sector[x] = true;
        rotated[x] =
            smcim_slice(constellation, constellation->points[x] * smcim_phasor(1.0 / rotations), 1);
    }
    for (int pair = 0; pair < self->size * self->size; pair++) {
        const int x = pair / self->size;
        const int y = pair % self->size;
        for (int step = 0, a = x, b = y; step < rotations; step++, a = rotated[a], b = rotated[b]) {
            self->wrong_bits[x][y] += (double)__builtin_popcount(a ^ b) / rotations;
            self->in_sector[x] &= a >= x;
        }
    }
}

static smcim_status add_entries(smcim_symbol_pairs *pairs, double a, double b, double complex u,
                                double complex v, smcim_pair_class kind)
{
    const double norm = creal(u * conj(u) + v * conj(v));
    SMCIM_TRY(smcim_histogram_add(&pairs->straight,
                                  &(smcim_bin){{a, b, norm, creal(u), cimag(u)}, kind}));
    return smcim_histogram_add(&pairs->crossed,
                               &(smcim_bin){{a, b, norm, creal(v), cimag(v)}, kind});
}

/* Goes to `pairs`; or, with all of u and v as the key, to `whole` if that is given. */
static smcim_status count_one_code(const alphabet *self, int rotations, smcim_symbol_pairs *pairs,
                                   smcim_histogram *whole)
{
    const int m = self->size;
    const double share = (double)rotations / (m * m);
    const double complex *at = self->points;
    for (int sent = 0; sent < m * m; sent++) {
        const int x1 = sent / m;
        const int x2 = sent % m;
        for (int other = 0; self->in_sector[x1] && other < m * m; other++) {
            const int y1 = other / m;
            const int y2 = other % m;
            const double complex u = at[x1] * conj(at[y1]) + conj(at[x2]) * at[y2];
            const double complex v = at[x1] * conj(at[y2]) - conj(at[x2]) * at[y1];
            const smcim_pair_class kind = {
                share, share * (self->wrong_bits[x1][y1] + self->wrong_bits[x2][y2])};
            if (whole) {
                SMCIM_TRY(smcim_histogram_add(
                    whole, &(smcim_bin){{creal(u), cimag(u), creal(v), cimag(v)}, kind}));
            } else {
                SMCIM_TRY(add_entries(pairs, self->energies[x1] + self->energies[x2],
                                      self->energies[y1] + self->energies[y2], u, v, kind));
            }
        }
    }
    return SMCIM_OK;
}

/* For PSK, where each code has an energy of 2. */
static smcim_status count_two_codes(const smcim_histogram *one, smcim_symbol_pairs *pairs)
{
    for (size_t i = 0; i < one->count; i++) {
        for (size_t j = 0; j <= i; j++) {
            const double *p = one->bins[i].key;
            const double *q = one->bins[j].key;
            const smcim_pair_class both =
                smcim_join_classes(one->bins[i].pairs, one->bins[j].pairs);
            const smcim_pair_class orders = {i == j ? 1 : 2, 0};
            SMCIM_TRY(add_entries(pairs, 4, 4, p[0] + q[0] + I * (p[1] + q[1]),
                                  p[2] + q[2] + I * (p[3] + q[3]),
                                  smcim_join_classes(both, orders)));
        }
    }
    return SMCIM_OK;
}

smcim_status smcim_count_symbol_pairs(const smcim_constellation *constellation, int codes,
                                      smcim_symbol_pairs *pairs)
{
    const int m = constellation->size;
    if (codes == 2 && (constellation->qam || m > MAX_DOUBLE_PSK)) {
        return SMCIM_REFUSE("m = %d, modulation = \"%s\": theory for estbc-sm-cim needs psk with m "
                            "at most %d",
                            m, constellation->qam ? "qam" : "psk", MAX_DOUBLE_PSK);
    }
    if (constellation->qam && m > MAX_SINGLE_QAM) {
        return SMCIM_REFUSE("m = %d: theory for qam on antenna pairs needs m at most %d", m,
                            MAX_SINGLE_QAM);
    }
    alphabet *letters = smcim_allocate(1, sizeof *letters);
    if (!letters) {
        return SMCIM_OUT_OF_MEMORY("the distances between symbols");
    }
    fill_alphabet(letters, constellation);
    smcim_histogram one = {0};
    smcim_status status =
        count_one_code(letters, constellation->symmetry, pairs, codes == 2 ? &one : NULL);
    if (status == SMCIM_OK) {
        status = count_two_codes(&one, pairs);
    }
    smcim_histogram_clear(&one);
    free(letters);
    return status;
}

void smcim_symbol_pairs_clear(smcim_symbol_pairs *pairs)
{
    smcim_histogram_clear(&pairs->straight);
    smcim_histogram_clear(&pairs->crossed);
}
