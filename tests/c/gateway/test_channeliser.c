/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channeliser on tones, for which the answer is known in closed form. */
#include "gateway/channeliser.h"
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
    const double frequencies[] = {0, channel / oversampling};
    assert_ok(smcim_channeliser_init(&bank, &arena, NR, oversampling, frequencies, 2));
    assert_ok(smcim_channeliser_lane_init(&lane, &bank));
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
            smcim_channeliser_take(&bank, block, 1, outputs);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_channel_at_any_rate_is_mixed_down_without_delay),
        cmocka_unit_test(nothing_from_the_next_channel_aliases_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
