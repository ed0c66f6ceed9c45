/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bit error simulation: threads, the stop rule, and its shortcut past the spreader. */
#include "harness.h"

#include <smcim/ber.h>

#include "analysis/code_leakage.h"
#include "core/simd.h"
#include "link/link.h"

static smcim_ber_result simulate(link_brief brief, const smcim_ber_config *config, double esn0_db,
                                 smcim_ber_progress progress)
{
    draw_seed(1); /* the same user codebook each time */
    smcim_link *link = make_link(brief);
    smcim_ber *simulation = NULL;
    const smcim_ber_result *result = NULL;
    assert_ok(smcim_ber_create(link, config, &simulation));
    smcim_link_destroy(link);
    assert_ok(smcim_ber_run(simulation, esn0_db, progress, NULL, &result));
    const smcim_ber_result kept = *result;
    smcim_ber_destroy(simulation);
    return kept;
}

static void the_seed_decides_and_the_threads_do_not(void **state)
{
    (void)state;
    const link_brief brief = {"estbc-sm-cim", "cpm", 3, 2, 5, 4, 5};
    for (int variant = 0; variant < 4; variant++) {
        smcim_ber_config config = SMCIM_BER_DEFAULTS;
        config.domain = variant % 2 ? "chips" : "despread";
        config.csi = variant / 2 ? "mmse" : "known";
        config.min_errors = variant % 2 ? 100 : 2000;
        config.threads = 1;
        const smcim_ber_result alone = simulate(brief, &config, 8, NULL);
        assert_true(alone.wrong_blocks >= config.min_errors);
        config.threads = 5;
        const smcim_ber_result shared = simulate(brief, &config, 8, NULL);
        assert_int_equal(shared.blocks, alone.blocks);
        assert_int_equal(shared.wrong_bits, alone.wrong_bits);
        config.seed++;
        assert_int_not_equal(simulate(brief, &config, 8, NULL).wrong_bits, alone.wrong_bits);
    }
}

static void no_errors_give_a_bound_after_exactly_max_blocks(void **state)
{
    (void)state;
    smcim_ber_config config = SMCIM_BER_DEFAULTS;
    config.max_blocks = 10007;
    const smcim_ber_result result =
        simulate((link_brief){"sm-cim", "chirp", 2, 4, 2, 2, 5}, &config, 50, NULL);
    assert_int_equal(result.blocks, 10007);
    assert_int_equal(result.bits, 3 * 10007);
    assert_int_equal(result.wrong_bits, 0);
    assert_true(result.low == 0);
    assert_near(result.high * 10007, 1.96 * 1.96, 0.01);
}

static int stop_once_begun(const smcim_ber_result *so_far, void *context)
{
    (void)context;
    return so_far->blocks > 0;
}

static void progress_can_end_an_endless_point(void **state)
{
    (void)state;
    smcim_ber_config config = SMCIM_BER_DEFAULTS;
    config.max_blocks = config.min_errors = 1000000000000;
    const link_brief brief = {"sm-cim", "chirp", 2, 2, 2, 2, 5};
    assert_in_range(simulate(brief, &config, 0, stop_once_begun).blocks, 1, 1000000000);
}

/* Sums what each white noise value becomes. More codes than samples make the matrix singular. */
static void noise_and_signal_leak_by_the_codes_correlations(void **state)
{
    (void)state;
    const link_brief briefs[] = {{"estbc-sm-cim", "user", 2, 1, 7, 2, 5},
                                 {"estbc-sm-cim", "user", 2, 1, 41, 2, 5},
                                 {"sm-cim", "cpm", 1, 1, 16, 2, 5}};
    for (int i = 0; i < 2 * COUNT(briefs); i++) {
        smcim_simd_allow_fast(i % 2);
        smcim_link *link = make_link(briefs[i / 2]);
        const int nc = link->config.nc;
        smcim_code_leakage leakage = {0};
        assert_ok(smcim_code_leakage_init(&leakage, &link->codebook));
        smcim_complex arriving[42][2] = {0};
        smcim_complex *rows = must_allocate((size_t)(nc + 1) * nc, sizeof *rows);
        for (int j = 0; j < nc; j++) {
            rows[j * nc + j] = 1;
        }
        arriving[nc][1] = I;
        smcim_leak(&leakage, (const int32_t[]){0, 3}, 2, arriving, nc + 1, rows);
        for (int a = 0; a < nc; a++) {
            assert_near(rows[nc * nc + a], I * smcim_correlation(&link->codebook, 3, a), 1e-6);
            for (int b = 0; b < nc; b++) {
                double complex covariance = 0;
                for (int j = 0; j < nc; j++) {
                    covariance += rows[j * nc + a] * conjf(rows[j * nc + b]);
                }
                assert_near(covariance, smcim_correlation(&link->codebook, b, a), 1e-3);
            }
        }
        free(rows);
        smcim_code_leakage_clear(&leakage);
        smcim_link_destroy(link);
    }
}

static void bad_settings_are_refused(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"sm-cim", "chirp", 2, 2, 2, 2, 5});
    smcim_ber *simulation = NULL;
    smcim_ber_config config = SMCIM_BER_DEFAULTS;
    assert_refused(smcim_ber_create(NULL, &config, &simulation), "link is NULL");
    assert_refused(smcim_ber_create_benchmark("mimo-lora", 4, 4, 64, &config, &simulation), "2^20");
    config.csi = "ls";
    assert_refused(smcim_ber_create_benchmark("fscss-im", 1, 1, 4, &config, &simulation), "known");
    config.min_errors = 0;
    assert_refused(smcim_ber_create(link, &config, &simulation), "min_errors = 0");
    config.csi_variance = 0.1;
    assert_refused(smcim_ber_create(link, &config, &simulation), "must be 0");
    assert_null(simulation);
    smcim_link_destroy(link);
}

/* BPSK on one path and one code, until `*context` calls have been made. */
static int slice(const smcim_complex *despread, const smcim_complex *csi, size_t blocks,
                 float noise_variance, uint8_t *bits, void *context)
{
    (void)noise_variance;
    for (size_t b = 0; b < blocks; b++) {
        bits[b] = crealf(conjf(csi[b]) * despread[b]) < 0;
    }
    return (*(int *)context)-- > 0 ? 0 : 7;
}

static void a_detector_of_ones_own_meets_replayed_matrices_and_can_fail(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"sm-cim", "chirp", 1, 1, 1, 2, 5});
    smcim_ber_config config = SMCIM_BER_DEFAULTS;
    int calls = 1000;
    config.matrices = (const smcim_complex[]){1e-3F, -3e-3F}; /* powers of 0.2 and 1.8 */
    config.matrix_count = 2;
    config.own_detector = slice;
    config.own_context = &calls;
    config.min_errors = 4000;
    config.threads = 1;
    smcim_ber *simulation = NULL;
    const smcim_ber_result *result = NULL;
    assert_ok(smcim_ber_create(link, &config, &simulation));
    assert_ok(smcim_ber_run(simulation, 0, NULL, NULL, &result));
    const double expected = (erfc(sqrt(0.2)) + erfc(sqrt(1.8))) / 4;
    assert_near((double)result->wrong_bits / (double)result->bits, expected, 0.05 * expected);
    calls = 1;
    assert_refused(smcim_ber_run(simulation, 20, NULL, NULL, &result), "returned 7");
    smcim_ber_destroy(simulation);
    smcim_link_destroy(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_seed_decides_and_the_threads_do_not),
        cmocka_unit_test(no_errors_give_a_bound_after_exactly_max_blocks),
        cmocka_unit_test(progress_can_end_an_endless_point),
        cmocka_unit_test(noise_and_signal_leak_by_the_codes_correlations),
        cmocka_unit_test(a_detector_of_ones_own_meets_replayed_matrices_and_can_fail),
        cmocka_unit_test(bad_settings_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
