/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Theory against closed forms, and against the union bound summed over every pair of blocks. */
#include "harness.h"

#include <smcim/mapper.h>
#include <smcim/theory.h>

#include "core/simd.h"

static double evaluate(link_brief brief, const char *detector, const char *formula, double esn0_db)
{
    smcim_link *link = make_link(brief);
    smcim_theory *theory = NULL;
    double value = NAN;
    assert_ok(smcim_theory_create(link, detector, &theory));
    smcim_link_destroy(link);
    assert_ok(smcim_theory_evaluate(theory, formula, esn0_db, &value));
    smcim_theory_destroy(theory);
    return value;
}

/* The error rate of a binary choice on `branches` Rayleigh branches, each wrong with chance p. */
static double with_diversity(double p, int branches)
{
    double sum = 0;
    double term = pow(p, branches);
    for (int k = 0; k < branches; k++) {
        sum += term;
        term *= (1 - p) * (branches + k) / (k + 1);
    }
    return sum;
}

static void bpsk_has_its_closed_form(void **state)
{
    (void)state;
    for (int i = 0; i < 30; i++) {
        smcim_simd_allow_fast(i % 2);
        const int nr = 1 + i % 16;
        const double esn0_db = 2 * i - 10;
        const double snr = pow(10, esn0_db / 10);
        const link_brief plain = {"sm-cim", "chirp", 1, nr, 1, 2, 5};
        const double p = (1 - sqrt(snr / (1 + snr))) / 2;
        assert_near(evaluate(plain, "lc", "corrected", esn0_db) / with_diversity(p, nr), 1, 1e-7);
        const double two_terms = pow(1 + snr, -nr) / 12 + pow(1 + 4 * snr / 3, -nr) / 4;
        assert_near(evaluate(plain, "ml", "approximate", esn0_db) / two_terms, 1, 1e-9);
    }
}

static void the_code_error_integral_has_its_closed_forms(void **state)
{
    (void)state;
    for (int i = 0; i <= 12; i++) {
        const double esn0_db = 10 * i - 20;
        const double snr = pow(10, esn0_db / 10);
        const link_brief two_codes = {"stbc-sm-cim", "chirp", 2, 4 + i, 2, 4, 5};
        assert_near(evaluate(two_codes, "lc", "code-error", esn0_db / 4) /
                        with_diversity(1 / (2 + pow(snr, 0.25)), 2 * two_codes.nr),
                    1, 1e-9);
        double log_right = 0;
        for (int k = 1; k < 4096; k++) {
            log_right -= log1p(1 / (k * (1 + snr)));
        }
        const link_brief all_codes = {"sm-cim", "chirp", 1, 1, 4096, 2, 12};
        assert_near(evaluate(all_codes, "lc", "code-error", esn0_db) / -expm1(log_right), 1, 1e-9);
    }
}

enum { MAX_NT = 8, MAX_COLUMNS = 10, MAX_BITS = 10 };
typedef double complex block_matrix[MAX_NT][MAX_COLUMNS];

/* X with one column for each interval and code. */
static void write_block(const smcim_link *link, int index, block_matrix x)
{
    const smcim_link_info *info = smcim_link_get_info(link);
    const int nt = smcim_link_get_config(link)->nt;
    uint8_t bits[MAX_BITS];
    smcim_complex weights[4 * MAX_NT];
    int32_t codes[2];
    for (int i = 0; i < info->bits_per_block; i++) {
        bits[i] = (index >> (info->bits_per_block - 1 - i)) & 1;
    }
    assert_ok(smcim_map(link, bits, info->bits_per_block, weights, codes));
    for (int i = 0; i < info->weights_per_block; i++) {
        const int slot = i / nt % info->codes_per_block;
        x[i % nt][2 * codes[slot] + i / nt / info->codes_per_block] = weights[i];
    }
}

/* det(I + s D D^H), by elimination. */
static double determinant(block_matrix x, block_matrix y, int nt, int columns, double s)
{
    double complex matrix[MAX_NT][MAX_NT];
    for (int i = 0; i < nt; i++) {
        for (int j = i; j < nt; j++) {
            matrix[i][j] = i == j;
            for (int c = 0; c < columns; c++) {
                matrix[i][j] += s * (x[i][c] - y[i][c]) * conj(x[j][c] - y[j][c]);
            }
        }
    }
    double product = 1;
    for (int p = 0; p < nt; p++) {
        product *= creal(matrix[p][p]);
        for (int i = p + 1; i < nt; i++) {
            for (int j = i; j < nt; j++) {
                matrix[i][j] -= conj(matrix[p][i]) * matrix[p][j] / creal(matrix[p][p]);
            }
        }
    }
    return product;
}

static double literal_bound(link_brief brief, double snr)
{
    smcim_link *link = make_link(brief);
    const int bits = smcim_link_get_info(link)->bits_per_block;
    assert_true(bits <= MAX_BITS);
    block_matrix *blocks = must_allocate((size_t)1 << bits, sizeof *blocks);
    double sum = 0;
    for (int i = 0; i < 1 << bits; i++) {
        write_block(link, i, blocks[i]);
        for (int q = 0; q < i; q++) {
            for (int term = 0; term < 2; term++) {
                const double s = snr / (4 - term);
                sum += 2 * __builtin_popcount(i ^ q) / (term ? 4.0 : 12.0) *
                       pow(determinant(blocks[i], blocks[q], brief.nt, 2 * brief.nc, s), -brief.nr);
            }
        }
    }
    free(blocks);
    smcim_link_destroy(link);
    return sum / bits / (1 << bits);
}

static void symmetry_gives_the_sum_over_all_pairs(void **state)
{
    (void)state;
    const link_brief briefs[] = {
        {"sm-cim", "chirp", 4, 2, 4, 8, 5},        {"sm-cim", "chirp", 2, 1, 2, -16, 5},
        {"stbc-sm-cim", "chirp", 4, 2, 2, 4, 5},   {"stbc-sm-cim", "chirp", 3, 1, 2, 8, 5},
        {"stbc-sm-cim", "chirp", 5, 3, 1, 4, 5},   {"stbc-sm-cim", "chirp", 7, 2, 2, 2, 5},
        {"stbc-sm-cim", "chirp", 3, 2, 1, -16, 5}, {"stbc-sm-cim", "chirp", 2, 2, 2, -16, 5},
        {"estbc-sm-cim", "chirp", 3, 2, 5, 2, 5},  {"estbc-sm-cim", "chirp", 4, 1, 4, 2, 5},
        {"estbc-sm-cim", "chirp", 3, 2, 2, 4, 5},  {"estbc-sm-cim", "chirp", 6, 3, 2, 2, 5},
    };
    for (int i = 0; i < COUNT(briefs); i++) {
        assert_near(evaluate(briefs[i], "ml", "approximate", 20) / literal_bound(briefs[i], 100), 1,
                    1e-5);
    }
}

static void printed_and_corrected_differ_as_documented(void **state)
{
    (void)state;
    const link_brief sm = {"sm-cim", "chirp", 2, 4, 2, 2, 5};
    assert_near(evaluate(sm, "lc", "printed", 8), 2.3e-3, 0.05e-3);
    assert_near(evaluate(sm, "lc", "corrected", 8) - evaluate(sm, "lc", "printed", 8),
                2.0 / 3 * with_diversity(1 / (2 + pow(10, 0.8)), 4) / 2, 1e-12);

    /* 2 + 4 + 3 bits; the second stage is STBC-SM, which is the same link with one code. */
    const link_brief stbc = {"stbc-sm-cim", "chirp", 4, 2, 8, 4, 5};
    const link_brief second_stage = {"stbc-sm-cim", "chirp", 4, 2, 1, 4, 5};
    const double p1 = evaluate(second_stage, "ml", "corrected", 12);
    const double pe = evaluate(stbc, "lc", "code-error", 12);
    assert_near(evaluate(stbc, "lc", "printed", 12), (6 * p1 + 3 * pe) / 9, 1e-12);
    assert_near(evaluate(stbc, "lc", "corrected", 12), (6 * (p1 + pe / 2) + 3 * pe * 8 / 14) / 9,
                1e-12);
}

static void what_is_too_large_or_unknown_is_refused(void **state)
{
    (void)state;
    const link_brief briefs[] = {{"estbc-sm-cim", "chirp", 4, 4, 4, 32, 5},
                                 {"estbc-sm-cim", "chirp", 4, 4, 4, -16, 5},
                                 {"stbc-sm-cim", "chirp", 4, 4, 4, -256, 5}};
    smcim_theory *theory = NULL;
    for (int i = 0; i < COUNT(briefs); i++) {
        smcim_link *link = make_link(briefs[i]);
        assert_refused(smcim_theory_create(link, "ml", &theory), "at most");
        assert_null(theory);
        smcim_link_destroy(link);
    }
    smcim_link *link = make_link((link_brief){"sm-cim", "chirp", 2, 2, 2, 2, 5});
    double value = 0;
    assert_ok(smcim_theory_create(link, "ml", &theory));
    assert_refused(smcim_theory_evaluate(theory, "printed", 0, &value), "for lc only");
    assert_refused(smcim_theory_evaluate(theory, "corrected", NAN, &value), "esn0_db = nan");
    smcim_theory_destroy(theory);
    smcim_link_destroy(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bpsk_has_its_closed_form),
        cmocka_unit_test(the_code_error_integral_has_its_closed_forms),
        cmocka_unit_test(symmetry_gives_the_sum_over_all_pairs),
        cmocka_unit_test(printed_and_corrected_differ_as_documented),
        cmocka_unit_test(what_is_too_large_or_unknown_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
