/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Covariance, whitening, eigenbeams, Cholesky's factor and the median, against their definitions.
 */
#include "dsp/cholesky.h"
#include "dsp/covariance.h"
#include "dsp/median.h"
#include "harness.h"

enum { SAMPLES = 203 };

/* Noise, and two sources of this power from random directions. */
static sample_rows draw_array(int antennas, double power)
{
    sample_rows rows = rows_create(antennas, SAMPLES);
    smcim_complex sources[2][SAMPLES];
    draw_gaussians(sources[0], SAMPLES, power);
    draw_gaussians(sources[1], SAMPLES, power);
    for (int r = 0; r < antennas; r++) {
        const double complex paths[] = {draw_gaussian(1), draw_gaussian(1)};
        for (int n = 0; n < SAMPLES; n++) {
            rows.rows[r][n] = (smcim_complex)(draw_gaussian(1) + paths[0] * sources[0][n] +
                                              paths[1] * sources[1][n]);
        }
    }
    return rows;
}

static double complex mean_product(const smcim_complex *a, const smcim_complex *b)
{
    double complex sum = 0;
    for (int n = 0; n < SAMPLES; n++) {
        sum += a[n] * conj(b[n]);
    }
    return sum / SAMPLES;
}

static void whitening_turns_the_sample_covariance_into_the_identity(void **state)
{
    (void)state;
    draw_seed(1);
    for (int size = 1; size <= SMCIM_MAX_NR; size++) {
        sample_rows rows = draw_array(size, 100);
        smcim_matrix covariance;
        smcim_covariance(rows_const(&rows), size, SAMPLES, &covariance);
        for (int i = 0; i < size * size; i++) {
            assert_near(covariance.at[i / size][i % size],
                        mean_product(rows.rows[i / size], rows.rows[i % size]), 1e-3);
        }
        smcim_whiten(&covariance, rows_const(&rows), rows.rows, SAMPLES);
        for (int i = 0; i < size * size; i++) {
            assert_near(mean_product(rows.rows[i / size], rows.rows[i % size]),
                        i / size == i % size, 1e-3);
        }
        rows_free(&rows);
    }
}

static void whitening_zeroes_a_copy_but_keeps_noise_far_under_a_common_signal(void **state)
{
    (void)state;
    draw_seed(5);
    for (int trial = 0; trial < 200; trial++) {
        const double noise = trial % 2 ? 1e-8 : 0;
        sample_rows rows = draw_array(4, 1);
        for (int r = 1; r < 4; r++) {
            const double complex gain = trial % 4 < 2 ? 1 : cexp(draw_gaussian(1));
            for (int n = 0; n < SAMPLES; n++) {
                rows.rows[r][n] = (smcim_complex)(gain * (rows.rows[0][n] + draw_gaussian(noise)));
            }
        }
        smcim_matrix covariance;
        smcim_covariance(rows_const(&rows), 4, SAMPLES, &covariance);
        smcim_whiten(&covariance, rows_const(&rows), rows.rows, SAMPLES);
        assert_near(mean_product(rows.rows[0], rows.rows[0]), 1, 1e-3);
        for (int r = 1; r < 4; r++) {
            assert_int_equal(creal(mean_product(rows.rows[r], rows.rows[r])) > 0, noise > 0);
        }
        rows_free(&rows);
    }
}

static void eigenbeams_are_orthonormal_and_their_outputs_uncorrelated(void **state)
{
    (void)state;
    draw_seed(2);
    for (int size = 1; size <= SMCIM_MAX_NR; size++) {
        sample_rows rows = draw_array(size, 1000);
        smcim_complex outputs[SMCIM_MAX_NR][SAMPLES] = {{0}};
        smcim_matrix covariance;
        smcim_matrix beams;
        float powers[SMCIM_MAX_NR];
        smcim_covariance(rows_const(&rows), size, SAMPLES, &covariance);
        smcim_eigenbeams(&covariance, 1e-8F, &beams, powers);
        for (int i = 0; i < size * size; i++) {
            for (int n = 0; n < SAMPLES; n++) {
                outputs[i / size][n] += beams.at[i / size][i % size] * rows.rows[i % size][n];
            }
        }
        for (int i = 0; i < size * size; i++) {
            const int p = i / size;
            const int q = i % size;
            double complex overlap = 0;
            for (int r = 0; r < size; r++) {
                overlap += beams.at[p][r] * conj(beams.at[q][r]);
            }
            assert_near(overlap, p == q, 1e-5);
            assert_near(mean_product(outputs[p], outputs[q]) / sqrt((double)powers[p] * powers[q]),
                        p == q, 0.01);
        }
        rows_free(&rows);
    }
}

static void cholesky_gives_a_factor_that_multiplies_back(void **state)
{
    (void)state;
    static smcim_linear_system system;
    static smcim_linear_system given;
    static smcim_complex vectors[SMCIM_MOST_COLUMNS][SAMPLES];
    draw_seed(3);
    for (int size = 1; size <= SMCIM_MOST_EQUATIONS; size++) {
        const int columns = size + draw_below(SMCIM_MOST_COLUMNS - size + 1);
        smcim_linear_system_start(&given, size, columns);
        for (int j = 0; j < columns; j++) {
            draw_gaussians(vectors[j], SAMPLES, 1);
            for (int i = 0; i <= j && i < size; i++) {
                smcim_set_element(&given, i, j,
                                  (smcim_complex)mean_product(vectors[i], vectors[j]));
            }
        }
        system = given;
        smcim_cholesky(&system);
        for (int i = 0; i < size; i++) {
            assert_true(system.re[i][i] > 0);
            for (int j = i; j < columns; j++) {
                double complex sum = 0;
                for (int k = 0; k <= i; k++) {
                    sum += conj(smcim_element(&system, k, i)) * smcim_element(&system, k, j);
                }
                assert_near(sum, smcim_element(&given, i, j), 1e-5);
            }
        }
    }
}

static int compare_floats(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void the_median_is_the_middle_after_sorting(void **state)
{
    (void)state;
    float values[SAMPLES];
    draw_seed(4);
    for (int count = 1; count <= SAMPLES; count++) {
        for (int i = 0; i < count; i++) {
            values[i] = (float)(draw_below(count % 3 ? 1000 : 4) - 500);
        }
        const float median = smcim_median(values, count);
        qsort(values, count, sizeof *values, compare_floats);
        assert_near(median, values[count / 2], 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whitening_turns_the_sample_covariance_into_the_identity),
        cmocka_unit_test(whitening_zeroes_a_copy_but_keeps_noise_far_under_a_common_signal),
        cmocka_unit_test(eigenbeams_are_orthonormal_and_their_outputs_uncorrelated),
        cmocka_unit_test(cholesky_gives_a_factor_that_multiplies_back),
        cmocka_unit_test(the_median_is_the_middle_after_sorting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
