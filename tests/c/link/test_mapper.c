/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bits to samples, against blocks worked out by hand from the paper's equations. */
#include "harness.h"
#include "link/block.h"

#include <smcim/mapper.h>

static sample_rows modulate(const smcim_link *link, const char *text)
{
    uint8_t bits[SMCIM_MAX_BLOCK_BITS];
    size_t count = 0;
    for (; *text; text++) {
        if (*text != ' ') {
            bits[count++] = *text == '1';
        }
    }
    sample_rows out = rows_create(link->config.nt, smcim_block_length(link));
    assert_ok(smcim_modulate(link, bits, count, out.rows));
    return out;
}

static void sm_cim_sends_one_symbol_on_one_antenna(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"sm-cim", "zc", 4, 1, 8, 8, 5});
    smcim_complex code[32];
    assert_ok(smcim_link_get_code(link, 3, code));
    sample_rows x = modulate(link, "10 110 011"); /* label 110 is position 4 */
    for (int i = 0; i < 4 * 32; i++) {
        assert_near(x.rows[i / 32][i % 32], i / 32 == 2 ? -code[i % 32] : 0, 1e-6);
    }
    rows_free(&x);
    smcim_link_destroy(link);
}

static void estbc_sends_two_alamouti_blocks(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"estbc-sm-cim", "chirp", 4, 1, 4, 4, 5});
    smcim_complex a[32];
    smcim_complex b[32];
    assert_ok(smcim_link_get_code(link, 1, a));
    assert_ok(smcim_link_get_code(link, 2, b));
    /* Antennas (4,1), of the turned codebook; j and -1 on code 1; -j and 1 on code 2. */
    sample_rows x = modulate(link, "11 01 11 10 00 11");
    const double complex turn = cexp(0.61 * I) / 2;
    for (int n = 0; n < 32; n++) {
        assert_near(x.rows[3][n], turn * (I * a[n] - I * b[n]), 1e-6);
        assert_near(x.rows[0][n], turn * (-a[n] + b[n]), 1e-6);
        assert_near(x.rows[3][32 + n], turn * (a[n] - b[n]), 1e-6);
        assert_near(x.rows[0][32 + n], turn * (-I * a[n] + I * b[n]), 1e-6);
        assert_near(x.rows[1][n] + x.rows[2][32 + n], 0, 0);
    }
    rows_free(&x);
    smcim_link_destroy(link);
}

static void larger_arrays_turn_each_codebook(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"stbc-sm-cim", "chirp", 6, 1, 1, 4, 5});
    sample_rows x = modulate(link, "111 00 00"); /* antennas (2,4), in the third of 3 codebooks */
    assert_near(x.rows[1][0], cexp(2 * I * 2 * TEST_PI / (4 * 3)) / sqrt(2), 1e-6);
    assert_near(x.rows[3][0], x.rows[1][0], 1e-6);
    rows_free(&x);
    smcim_link_destroy(link);
}

static void code_pairs_are_in_lexicographic_order(void **state)
{
    (void)state;
    const int sizes[] = {2, 3, 7, 36, 4096};
    for (int i = 0; i < COUNT(sizes); i++) {
        int index = 0;
        for (int a = 0; a < sizes[i]; a++) {
            for (int b = a + 1; b < sizes[i]; b++, index++) {
                if (b <= a + 2 || b >= sizes[i] - 2) {
                    int32_t codes[2];
                    smcim_code_pair(sizes[i], index, codes);
                    assert_true(codes[0] == a && codes[1] == b);
                    assert_int_equal(smcim_code_pair_index(sizes[i], a, b), index);
                }
            }
        }
    }
}

static void constellations_are_gray_with_unit_power_and_slice_to_the_nearest(void **state)
{
    (void)state;
    const int sizes[] = {2, 4, 8, 16, 32, 256, -16, -64, -256};
    for (int i = 0; i < COUNT(sizes); i++) {
        smcim_constellation c;
        smcim_constellation_init(&c, sizes[i] < 0, abs(sizes[i]));
        const double spacing = c.qam ? sqrt(6.0 / (c.size - 1)) : 2 * sin(TEST_PI / c.size);
        double power = 0;
        for (int a = 0; a < c.size; a++) {
            power += pow(cabs(c.points[a]), 2) / c.size;
            for (int b = 0; b < a; b++) {
                const double distance = cabs(c.points[a] - c.points[b]);
                assert_true(distance > 0.999 * spacing);
                assert_true(distance > 1.001 * spacing || __builtin_popcount(a ^ b) == 1);
            }
        }
        assert_near(power, 1, 1e-5);
        for (int trial = 0; trial < 300; trial++) {
            const double complex y = draw_gaussian(1.5);
            const int label = smcim_slice(&c, (smcim_complex)(3 * y), 3);
            for (int other = 0; other < c.size; other++) {
                assert_true(cabs(y - c.points[label]) <= cabs(y - c.points[other]) + 1e-6);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sm_cim_sends_one_symbol_on_one_antenna),
        cmocka_unit_test(estbc_sends_two_alamouti_blocks),
        cmocka_unit_test(larger_arrays_turn_each_codebook),
        cmocka_unit_test(code_pairs_are_in_lexicographic_order),
        cmocka_unit_test(constellations_are_gray_with_unit_power_and_slice_to_the_nearest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
