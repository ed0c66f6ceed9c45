/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every fast path of the despreader against plain correlation. */
#include "harness.h"

#include <smcim/despreader.h>

static void check_against_correlation(smcim_link *link)
{
    const smcim_link_info *info = smcim_link_get_info(link);
    const int nr = smcim_link_get_config(link)->nr;
    const int nc = smcim_link_get_config(link)->nc;
    const int length = info->length;
    const int intervals = 2 * info->intervals;
    sample_rows y = rows_create(nr, (size_t)intervals * length);
    for (int r = 0; r < nr; r++) {
        draw_gaussians(y.rows[r], y.length, 1);
    }
    smcim_complex *code = must_allocate(length, sizeof *code);
    smcim_complex *memory = must_allocate(2 * info->despread_per_block + 1, sizeof *memory);
    smcim_despreader *despreader = NULL;
    assert_ok(smcim_despreader_create(link, &despreader));

    for (int misaligned = 0; misaligned < 2; misaligned++) {
        smcim_complex *despread = memory + misaligned;
        smcim_despread(despreader, rows_const(&y), 2, despread);
        for (int k = 0; k < nc; k += 1 + nc / 50) {
            assert_ok(smcim_link_get_code(link, k, code));
            for (int i = 0; i < intervals * nr; i++) {
                double complex sum = 0;
                for (int n = 0; n < length; n++) {
                    sum += y.rows[i % nr][i / nr * length + n] * conj(code[n]);
                }
                assert_near(despread[i * nc + k], sum / length, 1e-5);
            }
        }
    }
    smcim_despreader_destroy(despreader);
    free(memory);
    free(code);
    rows_free(&y);
    smcim_link_destroy(link);
}

static void every_family_and_method(void **state)
{
    (void)state;
    const link_brief cases[] = {
        {"sm-cim", "chirp", 1, 3, 2, 2, 5},        {"sm-cim", "chirp", 1, 2, 128, 2, 7},
        {"estbc-sm-cim", "chirp", 2, 2, 36, 2, 6}, {"sm-cim", "chirp", 1, 1, 4096, 2, 12},
        {"stbc-sm-cim", "zc", 2, 2, 64, 2, 6},     {"sm-cim", "zc", 1, 1, 1, 2, 6},
        {"sm-cim", "cpm", 1, 2, 16, 2, 6},         {"estbc-sm-cim", "cpm", 2, 2, 63, 2, 6},
        {"stbc-sm-cim", "user", 2, 2, 8, 2, 4},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        check_against_correlation(make_link(cases[i]));
    }
}

static void zadoff_chu_of_any_length_and_root(void **state)
{
    (void)state;
    const int cases[][3] = {{139, 25, 128}, {139, 138, 8}, {96, 35, 32}, {128, 5, 128}};
    for (int i = 0; i < COUNT(cases); i++) {
        smcim_link_config config = SMCIM_LINK_DEFAULTS;
        config.sequence = "zc";
        config.length = cases[i][0];
        config.zc_root = cases[i][1];
        config.nc = cases[i][2];
        smcim_link *link = NULL;
        assert_ok(smcim_link_create(&config, &link));
        check_against_correlation(link);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_family_and_method),
        cmocka_unit_test(zadoff_chu_of_any_length_and_root),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
