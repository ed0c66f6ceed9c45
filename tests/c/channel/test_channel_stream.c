/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel as a stream: cuts, resets and refusals. */
#include "channel_rig.h"

#include "dsp/random.h"

static rig_stream sent, whole, other;

/* Each setting is on or off, and of a random size. */
static smcim_channel_config random_settings(smcim_random *random)
{
    uint32_t words[16];
    double sizes[16];
    smcim_random_words(random, words, 16);
    for (int i = 0; i < 16; i++) {
        sizes[i] = words[i] % 2 * (words[i] / 0x1p32);
    }
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.nt = 1 + (int)(words[0] % RIG_ANTENNAS);
    config.nr = 1 + (int)(words[1] % RIG_ANTENNAS);
    config.seed = words[2];
    config.block_length = (int64_t)(300 * sizes[3]);
    config.noise_variance = sizes[4];
    config.doppler_hz = 500 * sizes[5];
    config.delay = 600 * sizes[6];
    config.carrier_offset_hz = -25e3 * sizes[7];
    config.clock_offset_ppm = (words[2] % 2 ? 1e4 : -1e4) * sizes[8];
    config.phase_noise_hz = 100 * sizes[9];
    config.dc_q = sizes[10];
    config.iq_phase_degrees = 10 * sizes[11];
    config.drift_hz_per_s = 1e4 * sizes[12];

    static double delays[3];
    delays[1] = 1e-3 * sizes[13];
    config.tap_delays = delays;
    config.tap_count = (int)(words[13] / 2 % 4);
    config.multipath = config.tap_count == 0 && sizes[14] > 0 ? "etu" : "flat";

    static const char *const kinds[] = {"noise", "lora", "fsk", "tone"};
    static smcim_interferer_config interferers[COUNT(kinds)];
    for (int i = 0; i < COUNT(kinds); i++) {
        interferers[i] = (smcim_interferer_config)SMCIM_INTERFERER_DEFAULTS;
        interferers[i].kind = kinds[i];
        interferers[i].spread_hz = 5e4 * sizes[i];
        interferers[i].doppler_hz = 100 * sizes[i + 1];
        interferers[i].period = 1e-3 * sizes[i + 2];
        interferers[i].duration = interferers[i].period / 2;
    }
    config.interferers = interferers;
    config.interferer_count = (int)(5 * sizes[15]);
    return config;
}

static bool same_output(int nr)
{
    bool same = whole.length == other.length;
    for (int r = 0; r < nr; r++) {
        for (size_t n = 0; n < whole.length; n++) {
            same = same && whole.samples[r][n] == other.samples[r][n];
        }
    }
    return same;
}

static void only_the_seed_decides_the_output(void **state)
{
    (void)state;
    smcim_random random;
    smcim_random_seed(&random, 1);
    rig_tones(&sent, 0.17);
    sent.length = 1500;
    const size_t cuts[] = {1, 13, 300};
    for (int trial = 0; trial < 60; trial++) {
        smcim_channel_config config = random_settings(&random);
        rig_run(&config, &sent, &whole);

        config.seed++;
        smcim_channel *channel = rig_channel(&config);
        rig_send(channel, &sent, RIG_ROOM, &other);
        assert_false(same_output(config.nr));

        assert_ok(smcim_channel_reset(channel, config.seed - 1, config.delay));
        rig_send(channel, &sent, cuts[trial % 3], &other);
        assert_true(same_output(config.nr));
        smcim_channel_destroy(channel);
    }
}

static void expect_refusal(const smcim_channel_config *config, const char *words)
{
    smcim_channel *channel = NULL;
    assert_refused(smcim_channel_create(config, &channel), words);
    assert_null(channel);
}

static void every_real_setting_refuses_nan_and_infinity_by_name(void **state)
{
    (void)state;
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
#define FIELD(name)         \
    {                       \
        &config.name, #name \
    }
    const struct {
        double *value;
        const char *name;
    } fields[] = {FIELD(sample_rate),
                  FIELD(rician_k),
                  FIELD(noise_variance),
                  FIELD(tx_correlation),
                  FIELD(rx_correlation),
                  FIELD(doppler_hz),
                  FIELD(csi_variance),
                  FIELD(delay),
                  FIELD(carrier_offset_hz),
                  FIELD(clock_offset_ppm),
                  FIELD(phase_noise_hz),
                  FIELD(dc_i),
                  FIELD(dc_q),
                  FIELD(iq_gain_db),
                  FIELD(iq_phase_degrees),
                  FIELD(drift_hz_per_s)};
    const double bad[] = {NAN, INFINITY, -INFINITY};
    for (int i = 0; i < 3 * COUNT(fields); i++) {
        const double good = *fields[i / 3].value;
        *fields[i / 3].value = bad[i % 3];
        expect_refusal(&config, fields[i / 3].name);
        *fields[i / 3].value = good;
    }
}

static void settings_that_do_not_fit_are_refused(void **state)
{
    (void)state;
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.tx_gain_db = (const double[]){0, NAN};
    expect_refusal(&config, "tx_gain_db = nan");
    config.fading = "fixed";
    expect_refusal(&config, "matrix is missing");
    config.matrix = (const smcim_complex[]){1, 0, 0, 1};
    config.doppler_hz = 5;
    expect_refusal(&config, "with Doppler or correlation");
    config.matrix = (const smcim_complex[]){1, 0, 0, NAN};
    expect_refusal(&config, "matrix entry");
    config.fading = "rayleigh";
    expect_refusal(&config, "must be fixed or rician");
    config.fading = "nakagami";
    expect_refusal(&config, "rayleigh, rician, fixed, awgn");
    config.nr = 17;
    expect_refusal(&config, "nr = 17: must be from 1 to 16");
    expect_refusal(NULL, "config is NULL");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_seed_decides_the_output),
        cmocka_unit_test(every_real_setting_refuses_nan_and_infinity_by_name),
        cmocka_unit_test(settings_that_do_not_fit_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
