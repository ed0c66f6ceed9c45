/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packet loss, against the figures in docs/packets.md and against a channel written apart. */
#include "modem_rig.h"

#include <smcim/packet_loss.h>
#include <stdio.h>

static smcim_loss_result simulate_at(double sample_rate, const char *preset,
                                     smcim_loss_config config, double snr_db)
{
    smcim_link *link = make_preset(preset, 7);
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    modem.sample_rate = sample_rate;
    smcim_loss *simulation = NULL;
    const smcim_loss_result *result = NULL;
    assert_ok(smcim_loss_create(link, &modem, &config, &simulation));
    assert_ok(smcim_loss_run(simulation, snr_db, NULL, NULL, &result));
    const smcim_loss_result kept = *result;
    smcim_loss_destroy(simulation);
    smcim_link_destroy(link);
    assert_int_equal(kept.wrong, 0);
    assert_int_equal(config.offered_load > 0 ? 0 : kept.lost,
                     kept.missed + kept.bad_headers + kept.bad_crcs);
    return kept;
}

/* At the lowest sample rate, which is quickest. */
static smcim_loss_result simulate(const char *preset, smcim_loss_config config, double snr_db)
{
    return simulate_at(250e3, preset, config, snr_db);
}

static smcim_loss_config with_packets(int packets)
{
    smcim_loss_config config = SMCIM_LOSS_DEFAULTS;
    config.max_packets = config.min_lost = packets;
    config.threads = 1;
    return config;
}

/* From the preset's row in the docs: | `4x4` | 70.9 ms | -16.6 dB |, with a Unicode minus. */
static void read_stated(const char *preset, double *airtime_ms, double *snr_db)
{
    FILE *page = fopen(TEST_DATA "/../../docs/packets.md", "r");
    assert_non_null(page);
    char start[16];
    char line[1024];
    (void)snprintf(start, sizeof start, "| `%s` | ", preset);
    *airtime_ms = *snr_db = NAN;
    while (isnan(*snr_db) && fgets(line, sizeof line, page)) {
        static const char between[] = " ms | \u2212";
        char *rest = line;
        if (strncmp(line, start, strlen(start)) == 0) {
            *airtime_ms = strtod(line + strlen(start), &rest);
        }
        if (strncmp(rest, between, strlen(between)) == 0) {
            *snr_db = -strtod(rest + strlen(between), NULL);
        }
    }
    (void)fclose(page);
    assert_false(isnan(*snr_db));
}

/* Within three standard deviations, either way: about 0.2 dB for 4x4, and 1.3 dB for 1x1. */
static void each_preset_loses_one_packet_in_ten_at_the_stated_snr(void **state)
{
    (void)state;
    static const char *const presets[] = {"4x4", "2x2", "1x4", "1x1"};
    const int packets = 50 + LONG_RUN(950);
    for (int i = 0; i < COUNT(presets); i++) {
        double airtime_ms = 0;
        double snr_db = 0;
        read_stated(presets[i], &airtime_ms, &snr_db);
        const smcim_loss_result result =
            simulate_at(500e3, presets[i], with_packets(packets), snr_db);
        print_message("%s at %.1f dB loses %d of %d\n", presets[i], snr_db, (int)result.lost,
                      packets);
        assert_near(1e3 * result.seconds, airtime_ms, 0.05);
        assert_near((double)result.lost, 0.1 * packets, 3 * sqrt(0.1 * 0.9 * packets));
    }
}

static void true_timing_carrier_and_channel_help_by_less_than_a_decibel(void **state)
{
    (void)state;
    smcim_loss_config config = with_packets(LONG_RUN(330));
    const int64_t lost = simulate("4x4", config, -17.5).lost;
    config.ideal = 1;
    const int64_t ideal = simulate("4x4", config, -17.5).lost;
    skip_if_cut_short();
    assert_true(ideal < lost);
    assert_true(simulate("4x4", config, -18.5).lost > lost);
}

/* Half a decibel either way would change the loss by more than this allows. */
static void a_channel_written_apart_gives_the_same_loss(void **state)
{
    (void)state;
    skip_if_cut_short();
    const int packets = 310;
    const double snr_db = -13.2;
    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    smcim_loss_config config = with_packets(packets);
    channel.fading = "awgn";
    config.channel = &channel;
    const double simulated = (double)simulate("1x1", config, snr_db).lost;

    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    int lost = 0;
    for (int i = 0; i < packets; i++) {
        propagation way = draw_propagation(rig, draw_between(5000, 6500));
        way.clock_ppm = draw_between(-20, 20);
        way.carrier_hz = 868 * way.clock_ppm;
        lost += !rig_carries(rig, 32, &way, snr_db);
    }
    rig_free(rig);
    assert_near(simulated, packets / 2.0, packets / 2.5);
    assert_near(lost, simulated, 3 * sqrt(packets / 2.0));
}

static void impairments_cost_little(void **state)
{
    (void)state;
    const int packets = 160;
    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    smcim_loss_config config = with_packets(packets);
    channel.dc_i = 10;
    channel.iq_gain_db = 1;
    channel.iq_phase_degrees = 5;
    channel.phase_noise_hz = 5;
    channel.rx_gain_db = (double[]){3, -3, 0, 0};
    config.channel = &channel;
    config.crystal_ppm = 25;
    config.carrier_hz = 1e9;
    assert_in_range(simulate("4x4", config, -14).lost, 0, packets / 10);
}

static void threads_do_not_change_the_result(void **state)
{
    (void)state;
    smcim_loss_config config = with_packets(1000);
    config.min_lost = 10;
    const smcim_loss_result alone = simulate("1x1", config, -7);
    config.threads = 3;
    const smcim_loss_result shared = simulate("1x1", config, -7);
    assert_int_equal(alone.lost, 10);
    assert_memory_equal(&alone, &shared, sizeof alone);
}

/* The longest echo stretches a burst the most. At this load a packet meets
 * another with a chance of 1 - exp(-0.2), and in so strong a signal nothing else can lose it. */
static void under_light_load_only_collisions_lose_packets(void **state)
{
    (void)state;
    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    channel.fading = "awgn";
    channel.tap_count = 2;
    channel.tap_delays = (const double[]){0, 4095.5 / 250e3};
    channel.tap_powers_db = (const double[]){0, -60};
    smcim_loss_config config = with_packets(30);
    config.channel = &channel;
    config.payload_length = 4;
    config.offered_load = 0.1;
    const smcim_loss_result result = simulate("1x1", config, 10);
    assert_in_range(result.packets, 30, 30 + 25);
    assert_true(result.low < 1 - exp(-0.2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_preset_loses_one_packet_in_ten_at_the_stated_snr),
        cmocka_unit_test(true_timing_carrier_and_channel_help_by_less_than_a_decibel),
        cmocka_unit_test(a_channel_written_apart_gives_the_same_loss),
        cmocka_unit_test(impairments_cost_little),
        cmocka_unit_test(threads_do_not_change_the_result),
        cmocka_unit_test(under_light_load_only_collisions_lose_packets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
