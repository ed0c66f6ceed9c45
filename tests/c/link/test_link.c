/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Settings: what is refused, with which words, and what follows from the rest. */
#include "harness.h"

#include <smcim/detector.h>
#include <smcim/mapper.h>

#define REFUSES(text, ...)                                  \
    do {                                                    \
        smcim_link_config c = SMCIM_LINK_DEFAULTS;          \
        __VA_ARGS__;                                        \
        smcim_link *link = NULL;                            \
        assert_refused(smcim_link_create(&c, &link), text); \
        assert_null(link);                                  \
    } while (0)

static void bad_settings_are_named(void **state)
{
    (void)state;
    REFUSES("nt = 3: must be a power of two from 1 to 64", c.nt = 3);
    REFUSES("nt = 128", c.nt = 128);
    REFUSES("nt = 9: must be from 2 to 8", c.scheme = "stbc-sm-cim", c.nt = 9);
    REFUSES("nr = 17: must be from 1 to 16", c.nr = 17);
    REFUSES("nc = 256: must be from 1 to 128", c.nc = 256);
    REFUSES("nc = 64: must be from 1 to 63", c.sequence = "cpm", c.sf = 6, c.nc = 64);
    REFUSES("nc = 3: must be a power of two", c.nc = 3);
    REFUSES("nc = 1: must be 2 or more", c.scheme = "estbc-sm-cim", c.nc = 1);
    REFUSES("m = 6", c.m = 6);
    REFUSES("m = 32: must be 16, 64 or 256", c.modulation = "qam", c.m = 32);
    REFUSES("sf = 13: must be from 5 to 12", c.sf = 13);
    REFUSES("\"lora\": must be one of sm-cim, stbc-sm-cim, estbc-sm-cim", c.scheme = "lora");
    REFUSES("sequence", c.sequence = NULL);
    REFUSES("zc_root = 2", c.sequence = "zc", c.zc_root = 2);
    REFUSES("length = 100", c.length = 100);
    REFUSES("pilot_period = 0", c.pilot_period = 0);
    REFUSES("struct_size = 8", c.struct_size = 8);
    REFUSES("struct_size", c.struct_size += 8);
}

static void bad_codebooks_are_named(void **state)
{
    (void)state;
    smcim_complex rows[] = {1, 1, 1, NAN};
    REFUSES("codebook[1][1]", c.sequence = "user", c.codebook = rows, c.nc = 2, c.length = 2);
    rows[3] = 2;
    REFUSES("equal energy", c.sequence = "user", c.codebook = rows, c.nc = 2, c.length = 2);
    REFUSES("codebook is NULL", c.sequence = "user", c.length = 2);
    REFUSES("must be \"user\"", c.codebook = rows);
}

static void bad_bits_and_indices_are_named(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"sm-cim", "chirp", 2, 1, 2, 2, 5});
    smcim_complex weights[2] = {0};
    int32_t code = 2;
    smcim_detector *detector = NULL;
    assert_refused(smcim_spread(link, weights, &code, 1, NULL), "code index = 2");
    assert_refused(smcim_map(link, (uint8_t[]){0, 1}, 2, weights, &code), "multiple of 3");
    assert_refused(smcim_map(link, (uint8_t[]){0, 7, 1}, 3, weights, &code), "bits[1] = 7");
    assert_refused(smcim_detector_create(link, "zf", &detector), "one of ml, lc");
    smcim_link_destroy(link);
}

/* The paper's table of data rates, in bits per two symbol intervals. */
static void bits_are_those_of_the_paper(void **state)
{
    (void)state;
    const char *schemes[] = {"sm-cim", "stbc-sm-cim", "estbc-sm-cim"};
    const int rows[][6] = {{4, 4, 4, 12, 8, 12}, {4, 8, 4, 14, 9, 14}, {8, 16, 8, 20, 14, 22}};
    for (int i = 0; i < 9; i++) {
        const int *row = rows[i / 3];
        smcim_link *link =
            make_link((link_brief){schemes[i % 3], "zc", row[0], 1, row[1], row[2], 7});
        const smcim_link_info *info = smcim_link_get_info(link);
        assert_int_equal(2 * info->bits_per_block / info->intervals, row[3 + i % 3]);
        smcim_link_destroy(link);
    }
}

static void presets_make_links(void **state)
{
    (void)state;
    const char *good[] = {"1x1", "1x4", "2x2", "3x1", "4x4", "7x16", "64x2"};
    const char *bad[] = {"",    "4",    "4x",    "x4",   "0x1",
                         "9x1", "4x17", "4x4x4", "-1x1", "99999999999x1"};
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    for (int i = 0; i < COUNT(good); i++) {
        smcim_link *link = NULL;
        assert_ok(smcim_link_preset(good[i], 5 + i, &config));
        assert_ok(smcim_link_create(&config, &link));
        assert_int_equal(smcim_link_get_config(link)->nt, strtol(good[i], NULL, 10));
        assert_int_equal(smcim_link_get_info(link)->length, 32 << i);
        smcim_link_destroy(link);
    }
    for (int i = 0; i < COUNT(bad); i++) {
        assert_refused(smcim_link_preset(bad[i], 7, &config), "must be NTxNR");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_settings_are_named),
        cmocka_unit_test(bad_codebooks_are_named),
        cmocka_unit_test(bad_bits_and_indices_are_named),
        cmocka_unit_test(bits_are_those_of_the_paper),
        cmocka_unit_test(presets_make_links),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
