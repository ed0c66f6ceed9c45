/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The MAP demapper against a sum over every block. */
#include "harness.h"
#include "link/block.h"
#include "link/map_demapper.h"

static const link_brief LINKS[] = {
    {"sm-cim", "chirp", 1, 1, 32, 2, 5},       {"sm-cim", "chirp", 4, 1, 16, 4, 5},
    {"sm-cim", "chirp", 2, 1, 2, -16, 5},      {"stbc-sm-cim", "chirp", 2, 1, 8, 8, 5},
    {"stbc-sm-cim", "chirp", 4, 1, 4, 4, 5},   {"estbc-sm-cim", "chirp", 3, 1, 4, 4, 5},
    {"estbc-sm-cim", "chirp", 4, 1, 16, 2, 5}, {"estbc-sm-cim", "chirp", 2, 1, 2, 2, 5},
};

static double log_add(double a, double b)
{
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

static void sum_over_blocks(const smcim_link *link, const float *table, int row,
                            const float *priors, double *extrinsics)
{
    const int count = link->info.bits_per_block;
    const int m = link->config.m;
    double sums[SMCIM_MAX_BLOCK_BITS][2];
    for (int i = 0; i < count; i++) {
        sums[i][0] = sums[i][1] = -INFINITY;
    }
    for (int word = 0; word < 1 << count; word++) {
        uint8_t bits[SMCIM_MAX_BLOCK_BITS];
        double metric = 0;
        for (int i = 0; i < count; i++) {
            bits[i] = word >> i & 1;
            metric += bits[i] ? priors[i] : 0;
        }
        const smcim_block block = smcim_block_from_bits(link, bits);
        for (int code = 0; code < link->info.codes_per_block; code++) {
            int index = block.antenna;
            for (int i = 0; i < link->info.intervals; i++) {
                index = index * m + block.labels[code][i];
            }
            metric += table[index * row + block.codes[code]];
        }
        for (int i = 0; i < count; i++) {
            sums[i][bits[i]] = log_add(sums[i][bits[i]], metric);
        }
    }
    for (int i = 0; i < count; i++) {
        extrinsics[i] = sums[i][1] - sums[i][0] - priors[i];
    }
}

/* Log-likelihoods and priors are drawn within plus or minus `scale`. */
static void compare(link_brief brief, double scale, double tolerance)
{
    smcim_link *link = make_link(brief);
    smcim_arena arena = {0};
    smcim_map_demapper demapper;
    const int row = (brief.nc + 7) / 8 * 8;
    const int size = link->antenna_choices * (int)pow(link->config.m, link->info.intervals) * row;
    float *table = must_allocate(size, sizeof *table);
    float priors[SMCIM_MAX_BLOCK_BITS] = {0};
    float llrs[SMCIM_MAX_BLOCK_BITS];
    double exact[SMCIM_MAX_BLOCK_BITS] = {0};
    assert_ok(smcim_map_demapper_init(&demapper, &arena, link, row));
    for (int trial = 0; trial < 4; trial++) {
        for (int i = 0; i < size; i++) {
            table[i] = i % row < brief.nc ? (float)draw_between(-scale, scale) : -1e30F;
        }
        for (int i = 0; trial > 0 && i < link->info.bits_per_block; i++) {
            priors[i] = (float)draw_between(-scale, scale);
        }
        smcim_map_demap(&demapper, table, priors, llrs);
        sum_over_blocks(link, table, row, priors, exact);
        for (int i = 0; i < link->info.bits_per_block; i++) {
            assert_true(isfinite(llrs[i]));
            assert_near(llrs[i], exact[i], tolerance);
        }
    }
    free(table);
    smcim_arena_clear(&arena);
    smcim_link_destroy(link);
}

static void llrs_are_those_of_the_exhaustive_sum(void **state)
{
    (void)state;
    draw_seed(1);
    for (int i = 0; i < COUNT(LINKS); i++) {
        compare(LINKS[i], 1, 2e-3);
        compare(LINKS[i], 10, 2e-3);
    }
}

static void llrs_stay_finite_however_sure_the_input_is(void **state)
{
    (void)state;
    draw_seed(2);
    for (int i = 0; i < COUNT(LINKS); i++) {
        compare(LINKS[i], 1e3, INFINITY);
        compare(LINKS[i], 1e20, INFINITY);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(llrs_are_those_of_the_exhaustive_sum),
        cmocka_unit_test(llrs_stay_finite_however_sure_the_input_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
