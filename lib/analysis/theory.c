/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Union bound on the bit error rate in Rayleigh fading. By Craig's form of the Q-function, two
 * blocks that differ by the matrix D have the pairwise error probability (PEP)
 *   1 / pi * the integral of det(I + snr D D^H / (4 sin^2 a))^-nr, for a from 0 to pi / 2.
 * snr is linear. The bound weighs each PEP by its wrong bits. */
#include <smcim/theory.h>

#include "analysis/code_error.h"
#include "analysis/spectrum.h"
#include "analysis/symbol_pairs.h"
#include "core/simd.h"

#include <stdlib.h>

enum { CORRECTED, APPROXIMATE, PRINTED, CODE_ERROR };

/* The midpoint rule is exact for Craig's integrand at high SNR, up to a diversity of 2 ANGLES. */
enum { ANGLES = 40 };

struct smcim_theory {
    smcim_link *link;          /* what it is the theory of */
    bool ml;                   /* else LC */
    smcim_histogram spectrum;  /* of the blocks that the coherent stage chooses among */
    smcim_histogram energies;  /* that a code is sent with; `count` is the probability */
    smcim_code_error integral; /* for one code that is sent */
};

static smcim_status count_energies(smcim_theory *self)
{
    const smcim_constellation *constellation = &self->link->constellation;
    const int m = constellation->size;
    const int intervals = self->link->info.intervals;
    for (int pair = 0; pair < m * m; pair++) {
        const double complex x1 = smcim_exact_point(constellation, pair / m);
        const double complex x2 = intervals == 2 ? smcim_exact_point(constellation, pair % m) : 0;
        const smcim_bin bin = {{creal(x1 * conj(x1) + x2 * conj(x2))}, {1.0 / (m * m), 0}};
        SMCIM_TRY(smcim_histogram_add(&self->energies, &bin));
    }
    return SMCIM_OK;
}

smcim_status smcim_theory_create(const smcim_link *link, const char *detector,
                                 smcim_theory **theory)
{
    static const char *const detectors[] = {"lc", "ml"};
    int ml = 0;
    SMCIM_REQUIRE(theory);
    *theory = NULL;
    SMCIM_REQUIRE(link);
    SMCIM_TRY(smcim_check_choice("detector", detector, detectors, 2, &ml));
    smcim_theory *self = smcim_allocate(1, sizeof *self);
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the theory");
    }
    self->link = smcim_link_retain(link);
    self->ml = ml;
    smcim_code_error_init(&self->integral, link->info.intervals * link->config.nr,
                          link->config.nc - link->info.codes_per_block);
    smcim_status status = smcim_distance_spectrum(link, ml, &self->spectrum);
    if (status == SMCIM_OK) {
        status = count_energies(self);
    }
    if (status != SMCIM_OK) {
        smcim_theory_destroy(self);
        return status;
    }
    *theory = self;
    return SMCIM_OK;
}

void smcim_theory_destroy(smcim_theory *theory)
{
    if (theory) {
        smcim_histogram_clear(&theory->spectrum);
        smcim_histogram_clear(&theory->energies);
        smcim_link_destroy(theory->link);
        free(theory);
    }
}

/* The Q-function as a weighted sum of exponentials, whose means over H are closed forms. */
typedef struct {
    double scales[ANGLES];  /* s in det(I + s D D^H)^-nr */
    double weights[ANGLES]; /* of each */
} q_function;

SMCIM_KERNEL double sum_pairs(const smcim_histogram *spectrum, const q_function *q, int nr)
{
    double sums[ANGLES] = {0};
    for (const smcim_bin *bin = spectrum->bins; bin < spectrum->bins + spectrum->count; bin++) {
        const double *terms = bin->key;
        double inverses[ANGLES];
        double products[ANGLES];
        for (int i = 0; i < ANGLES; i++) {
            const double s = q->scales[i];
            inverses[i] = 1 / (1 + s * (terms[0] + s * (terms[1] + s * (terms[2] + s * terms[3]))));
            products[i] = bin->pairs.wrong_bits * inverses[i];
        }
        for (int r = 1; r < nr; r++) {
            for (int i = 0; i < ANGLES; i++) {
                products[i] *= inverses[i];
            }
        }
        for (int i = 0; i < ANGLES; i++) {
            sums[i] += products[i];
        }
    }
    double total = 0;
    for (int i = 0; i < ANGLES; i++) {
        total += q->weights[i] * sums[i];
    }
    return total;
}

SMCIM_FAST double sum_pairs_fast(const smcim_histogram *spectrum, const q_function *q, int nr)
{
    return sum_pairs(spectrum, q, nr);
}

/* The union bound on the wrong bits in a block. `snr` is that of one symbol on one antenna. */
static double union_bound(const smcim_theory *self, double snr, bool approximate)
{
    q_function q = {{snr / 4, snr / 3}, {1.0 / 12, 1.0 / 4}};
    for (int i = 0; !approximate && i < ANGLES; i++) {
        q.scales[i] = snr / 4 / pow(sin((i + 0.5) * SMCIM_PI / (2 * ANGLES)), 2);
        q.weights[i] = 0.5 / ANGLES;
    }
    return SMCIM_RUN(sum_pairs, &self->spectrum, &q, self->link->config.nr);
}

/* ESTBC-SM-CIM's pair is wrong only if a code that was not sent beats one of the two. */
static double code_error(const smcim_theory *self, double snr)
{
    double probability = 0;
    for (size_t i = 0; i < self->energies.count; i++) {
        const smcim_bin *level = &self->energies.bins[i];
        probability +=
            level->pairs.count * smcim_code_error_at(&self->integral, snr * level->key[0]);
    }
    return probability * self->link->info.codes_per_block;
}

/* The wrong bits in a block, on average, when LC picks a wrong code. */
static double code_error_cost(const smcim_link *link, bool printed)
{
    const smcim_link_info *info = &link->info;
    const double choices = link->code_choices;
    const double share =
        printed && link->scheme == SMCIM_STBC_SM_CIM ? 1 : choices / (2 * fmax(choices - 1, 1));
    return share * info->code_bits + (printed ? 0 : (info->antenna_bits + info->symbol_bits) / 2.0);
}

smcim_status smcim_theory_evaluate(const smcim_theory *theory, const char *formula, double esn0_db,
                                   double *probability)
{
    static const char *const formulas[] = {"corrected", "approximate", "printed", "code-error"};
    int form = 0;
    SMCIM_REQUIRE(theory);
    SMCIM_REQUIRE(probability);
    SMCIM_TRY(smcim_check_choice("formula", formula, formulas, SMCIM_COUNT(formulas), &form));
    SMCIM_TRY(smcim_check_real("esn0_db", esn0_db, -100, 100));
    const smcim_link *link = theory->link;
    const bool paired = link->scheme == SMCIM_ESTBC_SM_CIM;
    if (form == PRINTED && theory->ml != paired) {
        return SMCIM_REFUSE("formula = \"printed\": for %s the paper has one for %s only",
                            link->config.scheme, paired ? "ml" : "lc");
    }
    const double snr = pow(10, esn0_db / 10) / (link->info.intervals * link->info.codes_per_block);
    if (form == CODE_ERROR) {
        *probability = code_error(theory, snr);
        return SMCIM_OK;
    }
    double wrong_bits =
        union_bound(theory, snr, form == APPROXIMATE || (form == PRINTED && paired));
    if (!theory->ml) {
        wrong_bits += code_error(theory, snr) * code_error_cost(link, form == PRINTED);
    }
    *probability = wrong_bits / link->info.bits_per_block;
    return SMCIM_OK;
}
