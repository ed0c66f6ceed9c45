/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The FFT and the matched filter, in each vector form, against their definitions in double
 * precision; and that their bits do not depend on what FFTW has measured. */
#include "dsp/fft.h"
#include "dsp/matched_filter.h"
#include "harness.h"

enum { LONGEST = 1 << 16, CHECKED = 24, MOST_ROWS = 4 };

static double complex dft_bin(const smcim_complex *x, const smcim_complex *window, int size,
                              int sign, int k)
{
    const double complex step = cexp(sign * 2 * TEST_PI * I * k / size);
    double complex phasor = 1;
    double complex sum = 0;
    for (int n = 0; n < size; n++, phasor *= step) {
        sum += phasor * x[n] * (window ? window[n] : 1);
    }
    return sum;
}

/* Every index of a short array, and some of a long one. */
static int checked_index(int i, int size)
{
    return size <= 256 ? (i < size ? i : -1) : (i < CHECKED ? draw_below(size) : -1);
}

static void check_fft(int size, int batch, int sign, bool windowed)
{
    smcim_fft fft;
    sample_rows x = rows_create(batch + 1, size + 1);
    const smcim_complex *window = windowed ? x.rows[batch] : NULL;
    const smcim_complex *unaligned[MOST_ROWS];
    smcim_complex *output = must_allocate((size_t)size * batch + 1, sizeof *output);
    assert_ok(smcim_fft_init(&fft, size, batch, sign));
    if (window) {
        draw_gaussians(x.rows[batch], size, 1);
        assert_ok(smcim_fft_set_window(&fft, window));
    }
    for (int row = 0; row < batch; row++) {
        draw_gaussians(x.rows[row], size + 1, 1);
        unaligned[row] = x.rows[row] + 1;
    }
    smcim_fft_rows(&fft, unaligned, output + 1);
    for (int row = 0; row < batch; row++) {
        for (int i = 0, k; (k = checked_index(i, size)) >= 0; i++) {
            assert_near(output[1 + row * size + k], dft_bin(unaligned[row], window, size, sign, k),
                        2e-6 * sqrt(size));
        }
        memcpy(fft.input + row * size, unaligned[row], size * sizeof *output);
    }
    smcim_fft_run(&fft);
    assert_memory_equal(fft.output, output + 1, sizeof *output * size * batch);
    smcim_fft_clear(&fft);
    rows_free(&x);
    free(output);
}

static void the_fft_is_the_dft(void **state)
{
    (void)state;
    for (int width = 4; width <= SMCIM_WIDEST; width *= 2) {
        smcim_limit_vector_width(width);
        for (int size = 1; size <= LONGEST; size *= 2) {
            check_fft(size, 1, draw_below(2) ? FFTW_FORWARD : FFTW_BACKWARD, false);
        }
        for (int size = 8; size <= 512; size *= 2) {
            check_fft(size, 2, FFTW_BACKWARD, false);
            for (int batch = 1; batch <= MOST_ROWS; batch++) {
                check_fft(size, batch, FFTW_FORWARD, batch != 2);
            }
        }
    }
    check_fft(131, 3, FFTW_FORWARD, true);
    check_fft(80, 2, FFTW_BACKWARD, false);
}

static void check_matched_filter(int size)
{
    smcim_arena arena = {0};
    smcim_fft_plan plan;
    sample_rows rows = rows_create(3, size + 1);
    const smcim_complex *x = rows.rows[0] + 1;
    const smcim_complex *pulse = rows.rows[1];
    float *powers = must_allocate(size, sizeof *powers);
    float energies[4];
    draw_gaussians(rows.rows[0], size + 1, 1);
    draw_gaussians(rows.rows[1], size, 1.0 / size);
    memcpy(rows.rows[2], pulse, size * sizeof *pulse);
    assert_ok(smcim_fft_plan_init(&plan, &arena, size, false));
    smcim_match_pulse(&plan, rows.rows[2]);
    smcim_matched_filter(&plan, rows.rows[2], x, energies);
    for (int quarter = 0; quarter < 4; quarter++) {
        smcim_add_matched_power(&plan, quarter, 0.25F, powers + quarter * size / 4);
        smcim_add_matched_power(&plan, quarter, 0.75F, powers + quarter * size / 4);
    }

    for (int i = 0, n; (n = checked_index(i, size)) >= 0; i++) {
        double complex sum = 0;
        for (int m = 0; m < size; m++) {
            sum += x[(n + m) & (size - 1)] * conj(pulse[m]);
        }
        assert_near(sqrtf(powers[n]), cabs(sum), 3e-6);
    }
    for (int quarter = 0; quarter < 4; quarter++) {
        double energy = 0;
        for (int n = 0; n < size / 4; n++) {
            energy += powers[quarter * size / 4 + n];
        }
        assert_near(energies[quarter], energy, 1e-5 * energy);
    }
    smcim_arena_clear(&arena);
    rows_free(&rows);
    free(powers);
}

static void the_matched_filter_is_a_circular_correlation(void **state)
{
    (void)state;
    for (int width = 4; width <= SMCIM_WIDEST; width *= 2) {
        smcim_limit_vector_width(width);
        for (int size = SMCIM_SHORTEST_PLAN; size <= LONGEST; size *= 2) {
            check_matched_filter(size);
        }
    }
}

/* One transform is planned before FFTW has measured that size, and one after. */
static void check_with_wisdom(int size)
{
    smcim_fft before;
    smcim_fft after;
    assert_ok(smcim_fft_init(&before, size, 1, FFTW_FORWARD));
    fftwf_destroy_plan(
        fftwf_plan_dft_1d(size, before.input, before.output, FFTW_FORWARD, FFTW_MEASURE));
    assert_ok(smcim_fft_init(&after, size, 1, FFTW_FORWARD));
    fftwf_plan remembered = fftwf_plan_dft_1d(size, before.input, before.output, FFTW_FORWARD,
                                              FFTW_MEASURE | FFTW_WISDOM_ONLY);
    assert_non_null(remembered);
    fftwf_destroy_plan(remembered);

    draw_gaussians(before.input, size, 1);
    smcim_fft_from(&after, before.input, size);
    smcim_fft_run(&before);
    assert_memory_equal(before.output, after.output, size * sizeof *after.output);
    smcim_fft_clear(&before);
    smcim_fft_clear(&after);
}

static void wisdom_changes_no_bit_and_is_kept(void **state)
{
    (void)state;
    static const int sizes[] = {256, 48, 96, 100, 131, 160};
    for (int i = 0; i < COUNT(sizes); i++) {
        check_with_wisdom(sizes[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fft_is_the_dft),
        cmocka_unit_test(the_matched_filter_is_a_circular_correlation),
        cmocka_unit_test(wisdom_changes_no_bit_and_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
