/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The matrix H against the closed forms of its models. */
#include "channel_rig.h"

#include "core/simd.h"

enum { NT = 3, NR = 2, PATHS = NT * NR, DRAWS = 40000 };
static rig_stream sent, received;
static smcim_complex exact[DRAWS][PATHS], reported[DRAWS][PATHS];

static smcim_channel_config settings(const char *fading)
{
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.fading = fading;
    config.nt = NT;
    config.nr = NR;
    config.block_length = 1;
    return config;
}

/* Records the CSI before each sample, and checks that the sample met that matrix. */
static void record(const smcim_channel_config *config, int count)
{
    smcim_channel *channel = rig_channel(config);
    const smcim_complex x[NT] = {1, smcim_cartesian(0, -2), smcim_cartesian(0.5F, 0.25F)};
    smcim_complex y[NR];
    for (int n = 0; n < count; n++) {
        smcim_channel_get_csi(channel, exact[n], reported[n]);
        size_t taken = 0;
        assert_int_equal(1,
                         smcim_channel_process(channel, (const smcim_complex *[]){x, x + 1, x + 2},
                                               1, &taken, (smcim_complex *[]){y, y + 1}, 1));
        for (int p = 0; p < PATHS; p++) {
            y[p / NT] -= exact[n][p] * x[p % NT];
        }
        assert_near(cabsf(y[0]) + cabsf(y[1]), 0, 1e-5);
    }
    smcim_channel_destroy(channel);
}

static double complex mean_product(int p, int q, int lag)
{
    double complex sum = 0;
    for (int n = lag; n < DRAWS; n++) {
        sum += exact[n][p] * conjf(exact[n - lag][q]);
    }
    return sum / (DRAWS - lag);
}

static void rayleigh_paths_have_the_kronecker_covariance(void **state)
{
    (void)state;
    smcim_channel_config config = settings("rayleigh");
    config.tx_correlation = 0.8;
    config.rx_correlation = 0.4;
    record(&config, DRAWS);
    for (int p = 0; p < PATHS; p++) {
        for (int q = 0; q < PATHS; q++) {
            const double expected = pow(0.8, abs(p % NT - q % NT)) * pow(0.4, abs(p / NT - q / NT));
            assert_near(cabs(mean_product(p, q, 0) - expected), 0, 0.02);
        }
        assert_near(cabs(mean_product(p, p, 1)), 0, 0.02);
    }
}

static void rician_paths_split_their_power_by_k(void **state)
{
    (void)state;
    smcim_channel_config config = settings("rician");
    config.rician_k = 3;
    record(&config, DRAWS);
    for (int p = 0; p < PATHS; p++) {
        assert_near(creal(mean_product(p, p, 0)), 1, 0.02);
        assert_near(creal(mean_product(p, p, 1)), 0.75, 0.02);
    }
}

static void awgn_is_a_dft_matrix_and_gains_scale_a_fixed_one(void **state)
{
    (void)state;
    smcim_channel_config config = settings("awgn");
    record(&config, 2);
    assert_near(cabsf(exact[1][2] - 1), 0, 1e-6);
    assert_near(cabs(exact[1][4] - cexp(-2 * I * TEST_PI / 3)), 0, 1e-6);

    config = settings("fixed");
    config.matrix = (const smcim_complex[]){1, 2, 3, 4, 5, 6};
    config.tx_gain_db = (const double[]){0, -20, 0};
    config.rx_gain_db = (const double[]){6.0206, -INFINITY};
    record(&config, 2);
    const double expected[PATHS] = {2, 0.4, 6, 0, 0, 0};
    for (int p = 0; p < PATHS; p++) {
        assert_near(cabs(exact[1][p] - expected[p]), 0, 1e-5);
    }
}

static void a_block_holds_h_and_its_csi_error(void **state)
{
    (void)state;
    smcim_channel_config config = settings("rayleigh");
    config.block_length = 5;
    record(&config, 100);
    const smcim_complex without_error = exact[99][0];
    config.csi_variance = 0.1;
    record(&config, DRAWS);
    assert_true(exact[99][0] == without_error);
    double variance = 0;
    for (int n = 1; n < DRAWS; n++) {
        assert_int_equal(exact[n][1] == exact[n - 1][1], n % 5 != 0);
        assert_int_equal(reported[n][1] == reported[n - 1][1], n % 5 != 0);
        variance += smcim_power(reported[n][1] - exact[n][1]) / DRAWS;
    }
    assert_near(variance, 0.1, 0.005);
}

static void doppler_gives_the_autocorrelation_j0(void **state)
{
    (void)state;
    smcim_channel_config config = settings("rayleigh");
    config.doppler_hz = config.sample_rate / 50;
    record(&config, DRAWS);
    for (int lag = 0; lag < 100; lag += 10) {
        double j0 = 0;
        for (int i = 0; i < 100; i++) {
            j0 += cos(2 * TEST_PI * lag / 50 * sin(TEST_PI * i / 100)) / 100;
        }
        assert_near(cabs(mean_product(1, 1, lag) - j0), 0, 0.04);
        assert_near(cabs(mean_product(1, 4, lag)), 0, 0.15);
    }
}

/* A jump would show as a step far beyond the mean square that the spectrum's spread gives. */
static void slow_doppler_moves_smoothly(void **state)
{
    (void)state;
    smcim_channel_config config = settings("rayleigh");
    config.doppler_hz = config.sample_rate / 1500;
    const double expected = 2 * pow(TEST_PI / 1500, 2);
    for (int fast = 0; fast < 2; fast++) {
        smcim_simd_allow_fast(fast);
        record(&config, DRAWS);
        double mean = 0;
        for (int n = 1; n < DRAWS; n++) {
            for (int p = 0; p < PATHS; p++) {
                const double step = smcim_power(exact[n][p] - exact[n - 1][p]);
                assert_true(step < 15 * expected);
                mean += step / DRAWS / PATHS;
            }
        }
        assert_near(mean / expected, 1, 0.2);
    }
}

static void every_antenna_count_gives_h_times_x(void **state)
{
    (void)state;
    rig_tones(&sent, 0.3);
    sent.length = 300;
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    for (config.nt = 1; config.nt <= RIG_ANTENNAS; config.nt++) {
        smcim_channel *channel = rig_channel(&config);
        smcim_complex h[2 * RIG_ANTENNAS];
        smcim_channel_get_csi(channel, h, NULL);
        rig_send(channel, &sent, RIG_ROOM, &received);
        for (size_t n = 0; n < sent.length; n++) {
            for (int t = 0; t < config.nt; t++) {
                received.samples[1][n] -= h[config.nt + t] * sent.samples[t][n];
            }
            assert_near(cabsf(received.samples[1][n]), 0, 1e-5);
        }
        smcim_channel_destroy(channel);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rayleigh_paths_have_the_kronecker_covariance),
        cmocka_unit_test(rician_paths_split_their_power_by_k),
        cmocka_unit_test(awgn_is_a_dft_matrix_and_gains_scale_a_fixed_one),
        cmocka_unit_test(a_block_holds_h_and_its_csi_error),
        cmocka_unit_test(doppler_gives_the_autocorrelation_j0),
        cmocka_unit_test(slow_doppler_moves_smoothly),
        cmocka_unit_test(every_antenna_count_gives_h_times_x),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
