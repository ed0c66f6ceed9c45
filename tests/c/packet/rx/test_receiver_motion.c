/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fast fading, carrier drift and echoes. */
#include "scene_rig.h"

enum { NOISE_TAIL = 15000 }; /* samples */

static void record_without_header(modem_rig *rig, size_t length, size_t tail)
{
    enum { LEAD = 5000, CHIRP = 512, HEADER_START = 12 * CHIRP + 24, HEADER_CHIRPS = 8 };
    rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, length) + LEAD + tail);
    propagation way = draw_propagation(rig, LEAD);
    way.carrier_hz = draw_between(-17e3, 17e3);
    way.clock_ppm = way.carrier_hz / 868;
    add_numbered_packet(rig, 0, length, &way);
    for (int r = 0; r < rig->nr; r++) {
        memset(rig->air.rows[r] + LEAD + HEADER_START, 0,
               sizeof(smcim_complex) * HEADER_CHIRPS * CHIRP);
    }
    add_unit_noise(rig);
}

/* The receiver is not told the rate, and tries hardest at its own. */
static const struct {
    const char *preset, *fec;
    size_t length;
    double least_share; /* that arrives if noise follows, and blurs the burst's end */
} HEADERLESS[] = {{"1x1", "auto", 32, 0.9},
                  {"1x1", "1/3", 5, 0.8},
                  {"2x2", "3/4", 20, 0.4},
                  {"4x4", "auto", 200, 0.8},
                  {"1x4", "1/2", 65, 0.8}};

static modem_rig *rig_sending_at(const char *preset, const char *fec)
{
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.fec = fec;
    modem_rig *rig = rig_create(make_preset(preset, 7), &config);
    config = (smcim_modem_config)SMCIM_MODEM_DEFAULTS;
    rig_configure(rig, &config);
    return rig;
}

static void a_packet_arrives_without_its_header(void **state)
{
    (void)state;
    draw_seed(10);
    for (int i = 0; i < COUNT(HEADERLESS); i++) {
        modem_rig *rig = rig_sending_at(HEADERLESS[i].preset, HEADERLESS[i].fec);
        record_without_header(rig, HEADERLESS[i].length, 0);
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        for (config.fast_fading = 0; config.fast_fading <= 1; config.fast_fading++) {
            rig_configure(rig, &config);
            rig_receive(rig);
            assert_int_equal(count_arrivals(rig), config.fast_fading);
        }
        assert_int_equal(rig->heard[0].length, HEADERLESS[i].length);
        rig_free(rig);
    }
}

static void most_packets_arrive_without_their_header_if_noise_follows(void **state)
{
    (void)state;
    const int packets = 10 + LONG_RUN(20);
    draw_seed(10);
    for (int i = 0; i < COUNT(HEADERLESS); i++) {
        modem_rig *rig = rig_sending_at(HEADERLESS[i].preset, HEADERLESS[i].fec);
        int arrived = 0;
        for (int packet = 0; packet < packets; packet++) {
            record_without_header(rig, HEADERLESS[i].length, NOISE_TAIL);
            rig_receive(rig);
            arrived += count_arrivals(rig) == 1 && rig->heard[0].length == HEADERLESS[i].length;
        }
        assert_in_range(arrived, lround(HEADERLESS[i].least_share * packets), packets);
        rig->config.fast_fading = 0;
        rig_configure(rig, &rig->config);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), 0);
        rig_free(rig);
    }
}

static void a_header_is_recovered_under_a_tone(void **state)
{
    (void)state;
    enum { PACKETS = 5 };
    int arrived = 0;
    draw_seed(11);
    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    for (int i = 0; i < PACKETS; i++) {
        record_without_header(rig, 32, NOISE_TAIL);
        add_interferer(rig, TONE, (const double complex[]){30}, 0, rig->air.length);
        rig_receive(rig);
        arrived += count_arrivals(rig);
    }
    assert_in_range(arrived, PACKETS - 1, PACKETS);
    rig_free(rig);
}

static void a_packet_without_its_header_must_fit_the_look_back(void **state)
{
    (void)state;
    draw_seed(12);
    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    record_without_header(rig, 600, NOISE_TAIL);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 0);
    assert_int_equal(rig->counters->turned_away, 1);
    rig->config.look_back = 2;
    rig_configure(rig, &rig->config);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 1);
    rig_free(rig);
}

static void stronger_packets_take_300_hz(void **state)
{
    (void)state;
    draw_seed(3);
    assert_loss((scene){"4x4", .snr_db = -6, .doppler_hz = 300}, 60, 0.05);
    assert_loss((scene){"2x2", .snr_db = -2, .doppler_hz = 300}, 100, 0.05);
    assert_loss((scene){"1x1", .snr_db = 10, .doppler_hz = 300}, 100, 0.05);
}

/* A step in SF halves the Doppler, and is worth 2.5 dB. */
static void other_spreading_factors_and_lengths_do_as_well(void **state)
{
    (void)state;
    draw_seed(4);
    assert_loss((scene){"2x2", .snr_db = -16.5, .sf = 10, .doppler_hz = 100.0 / 8}, 30, 0.1);
    assert_loss((scene){"4x4", .snr_db = -8, .sf = 5, .doppler_hz = 100.0 * 4}, 60, 0.1);
    assert_loss((scene){"4x4", .snr_db = -13, .length = 300, .doppler_hz = 100}, 20, 0.1);
}

static void motion_goes_with_an_interferer_and_with_collisions(void **state)
{
    (void)state;
    draw_seed(5);
    scene about = {"4x4", .snr_db = -6, .doppler_hz = 100, .interferers = {LORA},
                   .interferer_db = 30};
    assert_loss(about, 40, 0.1);
    about.load = 2;
    about.spread_db = 15;
    assert_loss(about, 60, 0.1);
    assert_loss((scene){"2x2", .snr_db = 0, .spread_db = 15, .load = 2, .doppler_hz = 50}, 60, 0.1);
}

static void a_strong_echo_leaves_no_floor(void **state)
{
    (void)state;
    draw_seed(6);
    assert_loss((scene){"4x4", .snr_db = -6, .echo_seconds = 20e-6}, 150, 0.02);
}

static void doppler_is_measured_and_not_taken_for_drift(void **state)
{
    (void)state;
    enum { PACKETS = 3 };
    static const double speeds_hz[] = {0, 30, 100, 250};
    draw_seed(7);
    for (int i = 0; i < COUNT(speeds_hz); i++) {
        const scene about = {"4x4", .snr_db = 0, .doppler_hz = speeds_hz[i]};
        modem_rig *rig = scene_rig(&about, NULL);
        scene_record(rig, &about, PACKETS);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), PACKETS);
        for (int k = 0; k < PACKETS; k++) {
            assert_near(rig->heard[k].measured.doppler_hz, speeds_hz[i], 0.25 * speeds_hz[i]);
            assert_near(rig->heard[k].measured.drift_hz_per_s, 0, 0);
        }
        rig_free(rig);
    }
}

static void drift_is_followed_and_measured(void **state)
{
    (void)state;
    static const scene cases[] = {
        {"1x4", .snr_db = -12, .sf = 10, .length = 64, .drift_hz_per_s = -234},
        {"2x2", .snr_db = -14, .sf = 10, .length = 32, .drift_hz_per_s = 300},
        {"1x1", .snr_db = 0, .sf = 7, .length = 600, .drift_hz_per_s = -300},
        {"1x1", .snr_db = -10, .sf = 12, .length = 32, .drift_hz_per_s = 20},
        {"1x1", .snr_db = -15, .sf = 12, .length = 32, .drift_hz_per_s = -50},
        {"1x1", .snr_db = -10, .sf = 12, .length = 255, .drift_hz_per_s = 3},
    };
    draw_seed(8);
    for (int i = 0; i < 3 + LONG_RUN(COUNT(cases) - 3); i++) {
        modem_rig *rig = scene_rig(&cases[i], NULL);
        propagation way = draw_propagation(rig, draw_between(0, 20000));
        way.drift_hz_per_s = cases[i].drift_hz_per_s;
        assert_true(rig_carries(rig, cases[i].length, &way, cases[i].snr_db));
        assert_near(rig->heard[0].measured.drift_hz_per_s, way.drift_hz_per_s,
                    0.1 * fabs(way.drift_hz_per_s));
        rig_free(rig);
    }
}

static void fast_fading_can_be_turned_off(void **state)
{
    (void)state;
    enum { PACKETS = 4 };
    const scene about = {"4x4", .snr_db = -6, .doppler_hz = 300};
    draw_seed(9);
    modem_rig *rig = scene_rig(&about, NULL);
    scene_record(rig, &about, PACKETS);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), PACKETS);
    rig->config.fast_fading = 0;
    rig_configure(rig, &rig->config);
    rig_receive(rig);
    /* The code bits need no channel estimate, and now and then they are enough. */
    assert_in_range(count_arrivals(rig), 0, 1);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_packet_arrives_without_its_header),
        cmocka_unit_test(most_packets_arrive_without_their_header_if_noise_follows),
        cmocka_unit_test(a_header_is_recovered_under_a_tone),
        cmocka_unit_test(a_packet_without_its_header_must_fit_the_look_back),
        cmocka_unit_test(stronger_packets_take_300_hz),
        cmocka_unit_test(other_spreading_factors_and_lengths_do_as_well),
        cmocka_unit_test(motion_goes_with_an_interferer_and_with_collisions),
        cmocka_unit_test(a_strong_echo_leaves_no_floor),
        cmocka_unit_test(doppler_is_measured_and_not_taken_for_drift),
        cmocka_unit_test(drift_is_followed_and_measured),
        cmocka_unit_test(fast_fading_can_be_turned_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
