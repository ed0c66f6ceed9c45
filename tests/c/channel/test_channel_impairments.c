/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each fault of a radio against its closed form. */
#include "channel_rig.h"

#include "core/simd.h"

static rig_stream sent, received;

/* Each input goes straight to its output. */
static smcim_channel_config wires(void)
{
    static const smcim_complex identity[16] = {[0] = 1, [5] = 1, [10] = 1, [15] = 1};
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.nt = config.nr = RIG_ANTENNAS;
    config.fading = "fixed";
    config.matrix = identity;
    return config;
}

static void tones_arrive_delayed_stretched_and_shifted(void **state)
{
    (void)state;
    const double cases[][3] = {/* delay, ppm, Hz */
                               {0.5, 0, 0},     {700, 0, -25e3},     {3.37, 20, 1234.5},
                               {0, -25, 250e3}, {600.9, 1e4, -1e-3}, {0.01, -1e4, 0}};
    rig_tones(&sent, 0.38);
    for (int i = 0; i < 2 * COUNT(cases); i++) {
        smcim_simd_allow_fast(i % 2);
        smcim_channel_config config = wires();
        config.delay = cases[i / 2][0];
        config.clock_offset_ppm = cases[i / 2][1];
        config.carrier_offset_hz = cases[i / 2][2];
        rig_run(&config, &sent, &received);
        const double pace = 1 + config.clock_offset_ppm / 1e6;
        assert_int_equal(received.length, (size_t)ceil(config.delay + RIG_LENGTH / pace));
        for (size_t n = 0; n < received.length; n++) {
            const int r = (int)(n % RIG_ANTENNAS);
            const double time = ((double)n - config.delay) * pace;
            const double cycles = time * 0.38 * (r + 1) / RIG_ANTENNAS +
                                  (double)n * config.carrier_offset_hz / config.sample_rate;
            if (time < -12) {
                assert_true(received.samples[r][n] == 0);
            } else if (time > 12 && time < RIG_LENGTH - 13) {
                assert_near(cabsf(received.samples[r][n] - smcim_phasor(cycles)), 0, 3.2e-4);
            }
        }
    }
}

static void the_last_sample_is_drained(void **state)
{
    (void)state;
    memset(&sent, 0, sizeof sent);
    sent.length = 5;
    sent.samples[0][4] = 1;
    smcim_channel_config config = wires();
    config.delay = 0.5;
    rig_run(&config, &sent, &received);
    assert_int_equal(received.length, 6);
    assert_near(crealf(received.samples[0][4]), 2 / TEST_PI, 0.01);
    assert_near(crealf(received.samples[0][5]), 2 / TEST_PI, 0.01);
}

static void offsets_change_without_a_jump(void **state)
{
    (void)state;
    rig_tones(&sent, 0.2);
    smcim_channel_config config = wires();
    config.nt = config.nr = 1;
    config.carrier_offset_hz = 0.0103 * config.sample_rate;
    smcim_channel *channel = rig_channel(&config);
    const smcim_complex *from = sent.samples[0];
    smcim_complex *to = received.samples[0];
    size_t taken = 0;
    assert_int_equal(smcim_channel_process(channel, &from, 1000, &taken, &to, 2000), 1000);
    assert_ok(smcim_channel_set_offsets(channel, 0, 500));
    from += taken;
    assert_int_equal(smcim_channel_process(channel, &from, 2000, &taken, &to, 1000), 1000);
    for (int n = 0; n < 1000; n++) {
        assert_near(cabsf(to[n] - smcim_phasor(10.3 + 0.05 * (1000 + n * 1.0005))), 0, 3.2e-4);
    }
    smcim_channel_destroy(channel);
}

static void noise_has_its_variance_and_differs_between_antennas(void **state)
{
    (void)state;
    memset(&sent, 0, sizeof sent);
    sent.length = RIG_LENGTH;
    const smcim_channel_config config = wires();
    smcim_channel *channel = rig_channel(&config);
    assert_ok(smcim_channel_set_noise(channel, 3));
    rig_send(channel, &sent, RIG_ROOM, &received);
    for (int pair = 0; pair < RIG_ANTENNAS * RIG_ANTENNAS; pair++) {
        const int r = pair / RIG_ANTENNAS;
        const int s = pair % RIG_ANTENNAS;
        double complex sum = 0;
        for (int n = 0; n < RIG_LENGTH; n++) {
            sum += received.samples[r][n] * conjf(received.samples[s][n]);
        }
        assert_near(cabs(sum / RIG_LENGTH - (r == s ? 3 : 0)), 0, 0.09);
    }
    smcim_channel_destroy(channel);
}

/* A Lorentzian line of width B has the autocorrelation exp(-pi B t). */
static void phase_noise_has_its_linewidth(void **state)
{
    (void)state;
    rig_tones(&sent, 0);
    smcim_channel_config config = wires();
    config.phase_noise_hz = config.sample_rate / 200;
    rig_run(&config, &sent, &received);
    for (int lag = 1; lag <= 16; lag *= 4) {
        double sum = 0;
        for (int n = lag; n < RIG_LENGTH; n++) {
            sum += crealf(received.samples[0][n] * conjf(received.samples[3][n - lag]));
        }
        assert_near(-log(sum / (RIG_LENGTH - lag)) / (TEST_PI * lag / 200), 1, 0.12);
    }
}

static void iq_imbalance_makes_an_image_and_dc_a_line(void **state)
{
    (void)state;
    rig_tones(&sent, 0.1);
    smcim_channel_config config = wires();
    config.iq_gain_db = 1;
    config.iq_phase_degrees = 5;
    config.dc_i = 0.25;
    config.dc_q = -2;
    rig_run(&config, &sent, &received);
    double complex tone = 0;
    double complex image = 0;
    double complex dc = 0;
    for (int n = 0; n < RIG_LENGTH; n++) {
        tone += received.samples[3][n] * conjf(sent.samples[3][n]);
        image += received.samples[3][n] * sent.samples[3][n];
        dc += received.samples[3][n];
    }
    const double complex q_branch = pow(10, 0.05) * cexp(I * 5 * TEST_PI / 180);
    assert_near(cabs(tone / RIG_LENGTH - (1 + q_branch) / 2), 0, 1e-5);
    assert_near(cabs(image / RIG_LENGTH - (1 - conj(q_branch)) / 2), 0, 1e-5);
    assert_near(cabs(dc / RIG_LENGTH - (0.25 - 2 * I)), 0, 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tones_arrive_delayed_stretched_and_shifted),
        cmocka_unit_test(the_last_sample_is_drained),
        cmocka_unit_test(offsets_change_without_a_jump),
        cmocka_unit_test(noise_has_its_variance_and_differs_between_antennas),
        cmocka_unit_test(phase_noise_has_its_linewidth),
        cmocka_unit_test(iq_imbalance_makes_an_image_and_dc_a_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
