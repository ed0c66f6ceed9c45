/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each kernel of our own, in its plain and its fast builds, against a loop in double precision. */
#include "core/simd.h"
#include "dsp/kernels.h"
#include "dsp/median.h"
#include "dsp/nco.h"
#include "dsp/pulse.h"
#include "dsp/resampler.h"
#include "dsp/vector_form.h"
#include "harness.h"

enum { LONGEST = 150 };

/* The state is the vector's width, or NULL for the plain kernels. */
static void choose_form(void **state)
{
    smcim_simd_allow_fast(*state != NULL);
    smcim_limit_vector_width(*state ? *(int *)*state : 4);
}

static void sums_match_plain_loops(void **state)
{
    smcim_complex x[LONGEST + 1];
    smcim_complex y[LONGEST];
    smcim_complex sum[LONGEST];
    float energies[LONGEST];
    choose_form(state);
    for (int count = 1; count <= LONGEST; count++) {
        const smcim_complex weight = (smcim_complex)draw_gaussian(1);
        draw_gaussians(x, LONGEST + 1, 1);
        draw_gaussians(y, LONGEST, 1);
        memcpy(sum, y, sizeof sum);
        smcim_add_scaled(sum, x + 1, weight, count);
        double complex dot = 0;
        for (int n = 0; n < LONGEST; n++) {
            dot += n < count ? x[n + 1] * conj(y[n]) : 0;
            assert_near(sum[n], y[n] + (n < count ? weight * x[n + 1] : 0), 1e-5);
        }
        assert_near(smcim_correlate(x + 1, y, count), dot, 1e-4);

        const smcim_complex weights[] = {weight, y[0], x[0]};
        memcpy(sum, y, sizeof sum);
        smcim_weighted_sum(sum, (const smcim_complex *[]){x + 1, sum, x}, weights, 3, count);
        for (int n = 0; n < LONGEST; n++) {
            assert_near(sum[n], n < count ? weight * x[n + 1] + y[0] * y[n] + x[0] * x[n] : y[n],
                        1e-5);
        }

        smcim_weigh(sum, x + 1, (const float *)y, count);
        for (int n = 0; n < count; n++) {
            assert_near(sum[n], ((const float *)y)[n] * x[n + 1], 1e-6);
        }

        const int rows = LONGEST / count;
        smcim_column_energies(y, rows, count, energies);
        for (int k = 0; k < count; k++) {
            double energy = 0;
            for (int row = 0; row < rows; row++) {
                energy += pow(cabsf(y[row * count + k]), 2);
            }
            assert_near(energies[k], energy, 1e-5 * energy);
        }
    }
}

static void a_checked_copy_finds_any_part_out_of_range(void **state)
{
    static const float bad[] = {NAN, -NAN, INFINITY, -INFINITY, 100.01F, -100.01F};
    smcim_complex x[LONGEST];
    smcim_complex copy[LONGEST];
    choose_form(state);
    for (int count = 1; count <= LONGEST; count++) {
        draw_gaussians(x, count, 1);
        x[0] = -100;
        assert_near(smcim_copy_measured(copy, x, count), 100, 0);
        assert_memory_equal(copy, x, count * sizeof *x);
        ((float *)x)[draw_below(2 * count)] = bad[count % COUNT(bad)];
        assert_false(smcim_copy_measured(copy, x, count) <= 100);
    }
}

static int compare_floats(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void the_median_is_the_middle_after_sorting(void **state)
{
    float values[LONGEST];
    choose_form(state);
    for (int count = 1; count <= LONGEST; count++) {
        for (int i = 0; i < count; i++) {
            values[i] = (float)draw_below(count % 2 ? 9 : 9999) - 4; /* with ties and without */
        }
        const float median = smcim_median(values, count);
        qsort(values, count, sizeof *values, compare_floats);
        assert_true(median == values[count / 2]);
    }
}

static void searches_match_plain_loops(void **state)
{
    float values[LONGEST];
    int indices[LONGEST];
    choose_form(state);
    for (int count = 1; count <= LONGEST; count++) {
        int best = 0;
        for (int i = 0; i < count; i++) {
            values[i] = i > 0 && draw_below(9) == 0 ? NAN : (float)draw_below(40); /* with ties */
            best = values[i] > values[best] ? i : best;
        }
        assert_int_equal(smcim_index_of_max(values, count), best);

        const int found = smcim_indices_above(values, count, 36, indices);
        int expected = 0;
        for (int i = 0; i < count; i++) {
            if (values[i] > 36) {
                assert_true(expected < found);
                assert_int_equal(indices[expected++], i);
            }
        }
        assert_int_equal(found, expected);
    }
}

static void the_mixer_is_exact_wherever_it_is_cut(void **state)
{
    choose_form(state);
    enum { SAMPLES = 700 };
    for (int trial = 0; trial < 20; trial++) {
        const double frequency = draw_between(-0.5, 0.5);
        const uint64_t step = smcim_nco_phase(frequency);
        const uint64_t eighth = 1ULL << 61;
        const int first = draw_below(1000000);
        smcim_complex x[SAMPLES];
        smcim_complex whole[2][SAMPLES];
        smcim_complex cut[2][SAMPLES];
        draw_gaussians(x, SAMPLES, 1);
        memcpy(whole[0], x, sizeof x);
        memcpy(whole[1], x, sizeof x);
        memcpy(cut[0], x, sizeof x);
        memcpy(cut[1], x, sizeof x);
        smcim_nco_mix((smcim_complex *[]){whole[0]}, 1, SAMPLES, eighth, step);
        smcim_nco_mix_stream((smcim_complex *[]){whole[1]}, 1, first, SAMPLES, step);
        for (size_t done = 0, count = 0; done < SAMPLES; done += count) {
            count = smcim_smaller(draw_below(60), SAMPLES - done);
            smcim_nco_mix_stream((smcim_complex *[]){cut[0] + done, cut[1] + done}, 2, first + done,
                                 count, step);
        }
        assert_memory_equal(cut[0], whole[1], sizeof x);
        assert_memory_equal(cut[1], whole[1], sizeof x);
        for (int n = 0; n < SAMPLES; n++) {
            assert_near(whole[0][n], x[n] * cexp(2 * TEST_PI * I * (0.125 + n * frequency)), 1e-5);
            assert_near(whole[1][n], x[n] * cexp(2 * TEST_PI * I * (first + n) * frequency), 1e-5);
        }
    }
}

static void check_resampler(smcim_resampler_config config, double first_time)
{
    enum { INPUT = 700 };
    smcim_arena arena = {0};
    smcim_resampler resampler;
    smcim_complex input[INPUT];
    config.antennas = 1;
    config.piece = INPUT;
    assert_ok(smcim_resampler_init(&resampler, &arena, &config));
    draw_gaussians(input, INPUT, 1);
    smcim_resampler_restart(&resampler, 0);
    memcpy(resampler.rows[0] + resampler.filled, input, sizeof input);
    resampler.filled += INPUT;
    resampler.position = smcim_fixed_point(first_time);

    sample_rows output = rows_create(1, smcim_resampler_ready(&resampler));
    assert_near((double)output.length * config.step, INPUT - config.reach * config.oversampling, 8);
    for (size_t done = 0, count = 0; done < output.length; done += count) {
        count = smcim_smaller(draw_below(200), output.length - done);
        smcim_resampler_read(&resampler, output.rows, done, count);
    }
    for (size_t n = 0; n < output.length; n++) {
        double complex expected = 0;
        for (int i = 0; i < INPUT; i++) {
            expected += input[i] * config.response((first_time + (double)n * config.step - i) /
                                                   config.oversampling);
        }
        assert_near(output.rows[0][n], expected / config.oversampling, 0.02);
    }
    rows_free(&output);
    smcim_arena_clear(&arena);
}

static void resampler_matches_the_sum_of_its_pulses(void **state)
{
    choose_form(state);
    static const double ratios[] = {2, 2.4, 4, 8, 10, 13.7};
    for (int i = 0; i < COUNT(ratios); i++) {
        check_resampler((smcim_resampler_config){.response = smcim_rrc_pulse,
                                                 .reach = SMCIM_PULSE_REACH,
                                                 .oversampling = 1,
                                                 .step = 1 / ratios[i]},
                        draw_between(0, 1));
        check_resampler((smcim_resampler_config){.response = smcim_channel_lowpass,
                                                 .reach = SMCIM_LOWPASS_REACH,
                                                 .oversampling = ratios[i],
                                                 .step = ratios[i] / 2},
                        0);
        check_resampler((smcim_resampler_config){.response = smcim_rrc_pulse,
                                                 .reach = SMCIM_PULSE_REACH,
                                                 .oversampling = 2,
                                                 .step = 2 + 1e-3 * (i % 2)},
                        draw_between(0, 1));
    }
}

static void the_channel_filter_only_copies_at_two_samples_a_chip(void **state)
{
    (void)state;
    const smcim_resampler_config config = {
        smcim_channel_lowpass, SMCIM_LOWPASS_REACH, 2, 1, 1, LONGEST};
    smcim_arena arena = {0};
    smcim_resampler resampler;
    assert_ok(smcim_resampler_init(&resampler, &arena, &config));
    smcim_resampler_restart(&resampler, 0);
    smcim_complex *input = resampler.rows[0] + resampler.filled;
    draw_gaussians(input, LONGEST, 1);
    resampler.filled += LONGEST;
    sample_rows output = rows_create(1, smcim_resampler_ready(&resampler));
    smcim_resampler_read(&resampler, output.rows, 0, output.length);
    assert_int_equal(output.length, LONGEST - 2 * SMCIM_LOWPASS_REACH);
    assert_memory_equal(output.rows[0], input, output.length * sizeof *input);
    rows_free(&output);
    smcim_arena_clear(&arena);
}

#define IN_EACH_FORM(test)                                          \
    cmocka_unit_test(test), cmocka_unit_test_prestate(test, &fast), \
        cmocka_unit_test_prestate(test, &widest)

int main(void)
{
    static int fast = 8;
    static int widest = SMCIM_WIDEST;
    const struct CMUnitTest tests[] = {
        IN_EACH_FORM(sums_match_plain_loops),
        IN_EACH_FORM(a_checked_copy_finds_any_part_out_of_range),
        IN_EACH_FORM(the_median_is_the_middle_after_sorting),
        IN_EACH_FORM(searches_match_plain_loops),
        IN_EACH_FORM(the_mixer_is_exact_wherever_it_is_cut),
        IN_EACH_FORM(resampler_matches_the_sum_of_its_pulses),
        cmocka_unit_test(the_channel_filter_only_copies_at_two_samples_a_chip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
