/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimator's error against theory: s / R for least squares with R pilots to a path and
 * noise variance s, and s / (R + s) for MMSE on paths of unit power. */
#include "harness.h"

#include <smcim/csi.h>
#include <smcim/despreader.h>
#include <smcim/mapper.h>

enum { GROUPS = 600, REPEATS = 2 };
static const double NOISE = 0.8;

/* Sends groups of pilots through the real spreader and despreader. */
static void check_error(link_brief brief, const char *method, float channel_power, double expected)
{
    smcim_link *link = make_link(brief);
    const smcim_link_info *info = smcim_link_get_info(link);
    smcim_complex weights[256];
    int32_t codes[32];
    sample_rows x =
        rows_create(brief.nt, (size_t)info->pilot_blocks * info->intervals * info->length);
    sample_rows y = rows_create(brief.nr, x.length);
    smcim_complex *despread =
        must_allocate(info->pilot_blocks, info->despread_per_block * sizeof *despread);
    smcim_despreader *despreader = NULL;
    smcim_estimator *estimator = NULL;
    smcim_pilots(link, weights, codes);
    assert_ok(smcim_spread(link, weights, codes, info->pilot_blocks, x.rows));
    assert_ok(smcim_despreader_create(link, &despreader));
    assert_ok(smcim_estimator_create(link, method, channel_power, &estimator));

    const int paths = brief.nr * brief.nt;
    double error = 0;
    double mean_noise = 0;
    for (int group = 0; group < GROUPS; group++) {
        smcim_complex h[64];
        smcim_complex csi[64];
        float noise = 0;
        draw_gaussians(h, paths, 1);
        for (int r = 0; r < brief.nr; r++) {
            draw_gaussians(y.rows[r], y.length, NOISE * info->length);
            for (size_t i = 0; i < brief.nt * x.length; i++) {
                y.rows[r][i % x.length] +=
                    h[r * brief.nt + i / x.length] * x.rows[i / x.length][i % x.length];
            }
        }
        smcim_despread(despreader, rows_const(&y), info->pilot_blocks, despread);
        for (int i = 0; i < info->pilot_blocks; i++) {
            assert_int_equal(
                smcim_estimate(estimator, despread + i * info->despread_per_block, csi, &noise),
                i == info->pilot_blocks - 1);
        }
        for (int i = 0; i < paths; i++) {
            error += pow(cabs(csi[i] - h[i]), 2) / (GROUPS * paths);
        }
        mean_noise += (double)noise / GROUPS;
    }
    const double three_sigma = 3.5 / sqrt(GROUPS * paths);
    assert_near(error / expected, 1, three_sigma);
    assert_near(mean_noise / NOISE, 1, three_sigma);

    smcim_estimator_destroy(estimator);
    smcim_despreader_destroy(despreader);
    free(despread);
    rows_free(&y);
    rows_free(&x);
    smcim_link_destroy(link);
}

static void least_squares_meets_theory(void **state)
{
    (void)state;
    check_error((link_brief){"sm-cim", "chirp", 4, 2, 8, 4, 5}, "ls", 0, NOISE / REPEATS);
    check_error((link_brief){"stbc-sm-cim", "zc", 3, 3, 1, 4, 5}, "ls", 0, NOISE / REPEATS);
    check_error((link_brief){"estbc-sm-cim", "user", 5, 2, 6, 4, 2}, "ls", 0, NOISE / REPEATS);
}

static void mmse_meets_theory(void **state)
{
    (void)state;
    const double expected = NOISE / (REPEATS + NOISE);
    check_error((link_brief){"sm-cim", "chirp", 4, 2, 8, 4, 5}, "mmse", 1, expected);
    check_error((link_brief){"estbc-sm-cim", "zc", 3, 3, 5, 4, 5}, "mmse", 0, expected);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(least_squares_meets_theory),
        cmocka_unit_test(mmse_meets_theory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
