/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channeliser on tones, for which the answer is known in closed form. */
#include "gateway/channel_filter.h"
#include "harness.h"

enum { NR = 2, CHIPS = 4000 };

/* Frequencies are in bandwidths. */
typedef struct {
    double offset; /* from the channel */
    double amplitude;
} tone;

static double complex sum_at(const tone *tones, int count, double channel, int antenna,
                             double chips)
{
    double complex sum = 0;
    for (const tone *it = tones; it < tones + count; it++) {
        sum += it->amplitude * cexp(I * (2 * TEST_PI * (channel + it->offset) * chips + antenna));
    }
    return sum;
}

/* The largest error of a channel's output against the first `passed` tones, once the first block
 * is over. The input comes in random pieces. */
static double largest_error(double oversampling, double channel, const tone *tones, int count,
                            int passed)
{
    sample_rows air = rows_create(NR, (size_t)(CHIPS * oversampling));
    for (int r = 0; r < NR; r++) {
        for (size_t n = 0; n < air.length; n++) {
            air.rows[r][n] = sum_at(tones, count, channel, r, (double)n / oversampling);
        }
    }
    smcim_arena arena = {0};
    smcim_channeliser bank;
    smcim_channeliser_lane lane;
    assert_ok(smcim_channeliser_init(&bank, &arena, NR, oversampling));
    assert_ok(smcim_channeliser_lane_init(&lane, &bank));
    smcim_channel_filter filter = smcim_channel_filter_at(&bank, channel / oversampling);
    assert_true(bank.oversampling >= 2 && bank.oversampling < 2.15);

    double error = 0;
    int made = 0;
    for (smcim_input input = {.antennas = rows_const(&air)}; input.start < air.length;) {
        input.count = smcim_smaller(air.length - input.start, draw_below(2 * bank.wide.size));
        const int blocks = smcim_channeliser_ready(&bank, &input);
        for (int row = 0; row < blocks * NR; row++) {
            smcim_channeliser_transform(&bank, &lane, &input, row);
        }
        for (int block = 0; block < blocks; block++) {
            const smcim_complex *outputs[NR];
            smcim_channel_filter_run(&filter, &lane, block, outputs);
            for (int m = 0; m < bank.narrow.hop; m++, made++) {
                for (int r = 0; r < NR && made >= bank.narrow.hop; r++) {
                    const double complex exact =
                        sum_at(tones, passed, 0, r, made / bank.oversampling);
                    error = fmax(error, cabs(outputs[r][m] - exact));
                }
            }
        }
        smcim_channeliser_advance(&bank, &input, blocks);
    }
    assert_true(made > CHIPS);
    smcim_channeliser_lane_clear(&lane);
    smcim_arena_clear(&arena);
    rows_free(&air);
    return error;
}

static void any_channel_at_any_rate_is_mixed_down_without_delay(void **state)
{
    (void)state;
    const double usual[] = {2, 10, 16.384, 19.2, 20};
    draw_seed(1);
    for (int i = 0; i < 16; i++) {
        const double oversampling = i < COUNT(usual) ? usual[i] : draw_between(2, 24);
        const double channel = draw_between(-1, 1) * (oversampling / 2 - 0.625);
        const tone inside[] = {{draw_between(-0.5, 0.5), 1}, {draw_between(-0.8, 0.8), 1}};
        assert_near(largest_error(oversampling, channel, inside, 2, 2), 0, 1e-3);
    }
}

static void nothing_from_the_next_channel_aliases_in(void **state)
{
    (void)state;
    draw_seed(2);
    for (int i = 0; i < 10; i++) {
        const tone outside = {(i % 2 ? -1 : 1) * (0.975 + 0.01 * i * i * i / 2), 1};
        assert_near(largest_error(10, draw_between(-1, 1), &outside, 1, 0), 0, 3e-4);
    }
}

/* The wanted signal is a tone at the channel and one at its edge.
 * A neighbour 50 dB up is a tone at its carrier and one at its edge, which its CFO has moved in. */
static void the_filter_narrows_only_where_and_as_far_as_it_must(void **state)
{
    (void)state;
    draw_seed(3);
    for (int side = -1; side <= 1; side += 2) {
        const tone far[] = {{0, 1}, {0.78 * side, 0.4}, {1.6 * side, 316}};
        const tone near[] = {{0, 1}, {0.66 * side, 0.4}, {1.46 * side, 316}, {0.84 * side, 100}};
        const tone nearest[] = {{0, 1}, {0.5 * side, 0.4}, {1.3 * side, 316}, {0.69 * side, 100}};
        const tone other_side[] = {
            {0, 1}, {-0.8 * side, 0.4}, {1.3 * side, 316}, {0.69 * side, 100}};
        assert_near(largest_error(10, 1.23, far, COUNT(far), 2), 0, 0.05);
        assert_near(largest_error(10, 1.23, near, COUNT(near), 2), 0, 0.05);
        assert_near(largest_error(10, 1.23, nearest, COUNT(nearest), 2), 0, 0.05);
        assert_near(largest_error(10, 1.23, other_side, COUNT(other_side), 2), 0, 0.05);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_channel_at_any_rate_is_mixed_down_without_delay),
        cmocka_unit_test(nothing_from_the_next_channel_aliases_in),
        cmocka_unit_test(the_filter_narrows_only_where_and_as_far_as_it_must),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
