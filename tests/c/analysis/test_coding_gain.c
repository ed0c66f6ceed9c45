/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The coding gain distance against every pair of codewords, and the angles that links use. */
#include "harness.h"

#include <smcim/mapper.h>
#include <smcim/merits.h>

enum { MAX_NT = 8, MAX_BITS = 11 };

typedef struct {
    smcim_complex weights[2 * MAX_NT]; /* [interval][antenna], as the mapper scales them */
} codeword;

static double determinant(const codeword *x, const codeword *y, int nt)
{
    double energies[2] = {0, 0};
    double complex product = 0;
    for (int t = 0; t < nt; t++) {
        const double complex early = x->weights[t] - y->weights[t];
        const double complex late = x->weights[nt + t] - y->weights[nt + t];
        energies[0] += creal(early * conj(early));
        energies[1] += creal(late * conj(late));
        product += early * conj(late);
    }
    return 4 * (energies[0] * energies[1] - creal(product * conj(product)));
}

static double literal_distance(const smcim_link *link, int nt)
{
    const smcim_link_info *info = smcim_link_get_info(link);
    const int bits = info->bits_per_block;
    const int per_codebook = nt / 2 << info->symbol_bits;
    assert_true(bits <= MAX_BITS);
    codeword *words = must_allocate((size_t)1 << bits, sizeof *words);
    double least = INFINITY;
    for (int i = 0; i < 1 << bits; i++) {
        uint8_t labels[MAX_BITS];
        int32_t code = 0;
        for (int bit = 0; bit < bits; bit++) {
            labels[bit] = (i >> (bits - 1 - bit)) & 1;
        }
        assert_ok(smcim_map(link, labels, bits, words[i].weights, &code));
        for (int j = 0; j < i / per_codebook * per_codebook; j++) {
            least = fmin(least, determinant(&words[i], &words[j], nt));
        }
    }
    free(words);
    return least;
}

static void the_distance_is_the_least_over_all_codewords(void **state)
{
    (void)state;
    const int cases[][2] = {{3, 2}, {4, 4}, {4, 16}, {5, 8},   {6, 4},
                            {7, 4}, {8, 2}, {3, 32}, {4, -16}, {6, -16}};
    for (int i = 0; i < COUNT(cases); i++) {
        const int nt = cases[i][0];
        smcim_link *link =
            make_link((link_brief){"stbc-sm-cim", "chirp", nt, 1, 1, cases[i][1], 5});
        double used = 0;
        double best = 0;
        double distance = 0;
        assert_ok(smcim_search_rotation(link, &used, &best));
        assert_ok(smcim_coding_gain_distance(link, used, &distance));
        assert_near(distance / literal_distance(link, nt), 1, 1e-3);
        smcim_link_destroy(link);
    }
}

/* The paper rounds its angles for PSK to 0.01, which costs 1% at most. */
static void every_link_turns_by_the_best_angle(void **state)
{
    (void)state;
    const int sizes[] = {2, 4, 8, 16, 32, 64, 128, 256, -16, -64, -256};
    for (int i = 0; i < COUNT(sizes) * 6; i++) {
        const int m = sizes[i / 6];
        smcim_link *link = make_link((link_brief){"stbc-sm-cim", "chirp", 3 + i % 6, 1, 1, m, 5});
        double angles[2];
        double distances[2];
        assert_ok(smcim_search_rotation(link, &angles[0], &angles[1]));
        assert_ok(smcim_coding_gain_distance(link, angles[0], &distances[0]));
        assert_ok(smcim_coding_gain_distance(link, angles[1], &distances[1]));
        assert_near(distances[0] / distances[1], 1, m > 0 ? 0.011 : 0.001);
        smcim_link_destroy(link);
    }
}

static void a_link_with_nothing_to_turn_is_refused(void **state)
{
    (void)state;
    smcim_link *link = make_link((link_brief){"stbc-sm-cim", "chirp", 2, 1, 1, 4, 5});
    double distance = 0;
    assert_refused(smcim_coding_gain_distance(link, 1, &distance), "nt = 2");
    assert_refused(smcim_coding_gain_distance(link, NAN, &distance), "angle = nan");
    smcim_link_destroy(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_distance_is_the_least_over_all_codewords),
        cmocka_unit_test(every_link_turns_by_the_best_angle),
        cmocka_unit_test(a_link_with_nothing_to_turn_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
