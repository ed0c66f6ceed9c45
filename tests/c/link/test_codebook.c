/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The code families against their definitions. */
#include "harness.h"
#include "link/link.h"

static smcim_complex *code_of(const smcim_link *link, int index)
{
    smcim_complex *code = must_allocate(link->info.length, sizeof *code);
    assert_ok(smcim_link_get_code(link, index, code));
    return code;
}

static void chirps_are_lora_symbols(void **state)
{
    (void)state;
    for (int sf = 5; sf <= 12; sf++) {
        smcim_link *link = make_link((link_brief){"estbc-sm-cim", "chirp", 2, 1, 7, 2, sf});
        const double length = 1 << sf;
        for (int k = 0; k < 7; k++) {
            smcim_complex *code = code_of(link, k);
            const double shift = floor(k * length / 7);
            for (int n = 0; n < length; n++) {
                const double turns = (double)n * n / (2 * length) + (shift / length - 0.5) * n;
                assert_near(code[n], cexp(2 * TEST_PI * I * turns), 1e-6);
            }
            free(code);
        }
        smcim_link_destroy(link);
    }
}

static void zadoff_chu_codes_are_shifts_of_the_root(void **state)
{
    (void)state;
    const int cases[][2] = {{64, 1}, {64, 27}, {139, 25}, {63, 2}};
    for (int i = 0; i < COUNT(cases); i++) {
        smcim_link_config config = SMCIM_LINK_DEFAULTS;
        config.sequence = "zc";
        const int length = config.length = cases[i][0];
        config.zc_root = cases[i][1];
        smcim_link *link = NULL;
        assert_ok(smcim_link_create(&config, &link));
        for (int k = 0; k < config.nc; k++) {
            smcim_complex *code = code_of(link, k);
            for (int n = 0; n < length; n++) {
                const double place = (n + k * length / config.nc) % length;
                const double angle =
                    TEST_PI * config.zc_root * place * (place + length % 2) / length;
                assert_near(code[n], cexp(-I * angle), 1e-6);
            }
            free(code);
        }
        smcim_link_destroy(link);
    }
}

/* The chips of a maximal-length sequence show every SF-bit word but zero exactly once. */
static void cpm_is_msk_of_a_maximal_length_sequence(void **state)
{
    (void)state;
    for (int sf = 5; sf <= 12; sf++) {
        smcim_link *link = make_link((link_brief){"sm-cim", "cpm", 1, 1, 4, 2, sf});
        const int chips = (1 << sf) - 1;
        assert_int_equal(link->info.length, 4 * chips);
        smcim_complex *code = code_of(link, 3);
        uint8_t *seen = must_allocate(chips + 1, 1);
        assert_near(code[0], 1, 1e-6);
        for (int n = 1; n < 4 * chips; n++) {
            assert_near(fabsf(cargf(code[n] / code[n - 1])), TEST_PI / 8, 1e-5);
        }
        for (int chip = 0, word = 0; chip < chips + sf - 1; chip++) {
            const int n = chip % chips * 4;
            word = (2 * word + (cargf(code[n + 1] / code[n]) > 0)) & chips;
            if (chip >= sf - 1) {
                assert_true(word != 0 && !seen[word]);
                seen[word] = 1;
            }
        }
        free(seen);
        free(code);
        smcim_link_destroy(link);
    }
}

static void cpm_shifts_are_well_chosen(void **state)
{
    (void)state;
    smcim_link *few = make_link((link_brief){"sm-cim", "cpm", 1, 1, 16, 2, 6});
    smcim_link *all = make_link((link_brief){"estbc-sm-cim", "cpm", 2, 1, 63, 2, 6});
    assert_true(few->info.worst_correlation <= 0.016);
    assert_near(all->info.worst_correlation, 0.307, 0.001);
    smcim_link_destroy(few);
    smcim_link_destroy(all);
}

static void correlations_are_those_of_the_samples(void **state)
{
    (void)state;
    const char *families[] = {"chirp", "zc", "cpm", "user"};
    for (int i = 0; i < COUNT(families); i++) {
        smcim_link *link = make_link((link_brief){"estbc-sm-cim", families[i], 2, 1, 21, 2, 5});
        double worst = 0;
        for (int pair = 0; pair < 21 * 21; pair++) {
            smcim_complex *a = code_of(link, pair / 21);
            smcim_complex *b = code_of(link, pair % 21);
            double complex rho = 0;
            for (int n = 0; n < link->info.length; n++) {
                rho += a[n] * conj(b[n]) / link->info.length;
            }
            assert_near(smcim_correlation(&link->codebook, pair / 21, pair % 21), rho, 1e-5);
            worst = pair / 21 == pair % 21 ? worst : fmax(worst, cabs(rho));
            free(a);
            free(b);
        }
        assert_near(link->info.worst_correlation, worst, 1e-5);
        smcim_link_destroy(link);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chirps_are_lora_symbols),
        cmocka_unit_test(zadoff_chu_codes_are_shifts_of_the_root),
        cmocka_unit_test(cpm_is_msk_of_a_maximal_length_sequence),
        cmocka_unit_test(cpm_shifts_are_well_chosen),
        cmocka_unit_test(correlations_are_those_of_the_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
