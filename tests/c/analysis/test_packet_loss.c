/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sensitivity that docs/packets.md states, less a margin for the size of these samples. */
#include "modem_rig.h"

#include <smcim/packet_loss.h>

static smcim_loss_result simulate(const char *preset, smcim_loss_config config, double snr_db)
{
    smcim_link *link = make_preset(preset, 7);
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    modem.sample_rate = 250e3;
    smcim_loss *simulation = NULL;
    const smcim_loss_result *result = NULL;
    assert_ok(smcim_loss_create(link, &modem, &config, &simulation));
    assert_ok(smcim_loss_run(simulation, snr_db, NULL, NULL, &result));
    const smcim_loss_result kept = *result;
    smcim_loss_destroy(simulation);
    smcim_link_destroy(link);
    assert_int_equal(kept.wrong, 0);
    assert_int_equal(kept.lost, kept.missed + kept.bad_headers + kept.bad_crcs);
    return kept;
}

static smcim_loss_config with_packets(int packets)
{
    smcim_loss_config config = SMCIM_LOSS_DEFAULTS;
    config.max_packets = config.min_lost = packets;
    config.threads = 1;
    return config;
}

static void nine_packets_in_ten_arrive_at_the_stated_snr(void **state)
{
    (void)state;
    const int packets = 420;
    smcim_loss_config config = with_packets(packets);
    assert_in_range(simulate("4x4", config, -16).lost, 0, packets / 10);
    assert_in_range(simulate("2x2", config, -11).lost, 0, packets / 10);
    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    channel.doppler_hz = 5;
    config.channel = &channel;
    assert_in_range(simulate("4x4", config, -14.5).lost, 0, packets / 10);
}

static void true_timing_carrier_and_channel_help_by_less_than_a_decibel(void **state)
{
    (void)state;
    smcim_loss_config config = with_packets(330);
    const int64_t lost = simulate("4x4", config, -17.5).lost;
    config.ideal = 1;
    assert_true(simulate("4x4", config, -17.5).lost < lost);
    assert_true(simulate("4x4", config, -18.5).lost > lost);
}

static void there_is_no_error_floor(void **state)
{
    (void)state;
    const smcim_loss_result result = simulate("4x4", with_packets(LONG_RUN(10000)), -1.5);
    assert_int_equal(result.packets, LONG_RUN(10000));
    assert_int_equal(result.lost, 0);
}

/* Half a decibel either way would change the loss by more than this allows. */
static void a_channel_written_apart_gives_the_same_loss(void **state)
{
    (void)state;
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nine_packets_in_ten_arrive_at_the_stated_snr),
        cmocka_unit_test(true_timing_carrier_and_channel_help_by_less_than_a_decibel),
        cmocka_unit_test(there_is_no_error_floor),
        cmocka_unit_test(a_channel_written_apart_gives_the_same_loss),
        cmocka_unit_test(impairments_cost_little),
        cmocka_unit_test(threads_do_not_change_the_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
