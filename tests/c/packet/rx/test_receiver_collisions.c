/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets under other packets, of our network and of others. */
#include "packet/format/segments.h"
#include "scene_rig.h"

enum { LENGTH = 32, STRONG = 0, WEAK = 1 };

static void four_antennas_take_four_or_eight_packets_at_once(void **state)
{
    (void)state;
    draw_seed(1);
    assert_loss((scene){"4x4", .snr_db = -5, .spread_db = 20, .load = 4}, 200, 0.01);
    assert_loss((scene){"4x4", .snr_db = -5, .spread_db = 20, .load = 8}, 200, 0.01);
}

static void two_antennas_take_four_packets_at_once(void **state)
{
    (void)state;
    draw_seed(2);
    assert_loss((scene){"2x2", .snr_db = -5, .spread_db = 20, .load = 4}, 200, 0.01);
}

static void one_antenna_takes_two_or_four_packets_at_once(void **state)
{
    (void)state;
    draw_seed(3);
    assert_loss((scene){"1x1", .snr_db = -5, .spread_db = 20, .load = 2}, 200, 0.04);
    assert_loss((scene){"1x1", .snr_db = -5, .spread_db = 20, .load = 4}, 200, 0.04);
}

static void packets_may_be_equally_strong(void **state)
{
    (void)state;
    draw_seed(4);
    assert_loss((scene){"4x4", .snr_db = 5, .load = 4, .unfaded = true}, 60, 0.05);
}

static void packets_may_be_longer_than_the_look_back(void **state)
{
    (void)state;
    draw_seed(20);
    assert_loss(
        (scene){"1x1", .snr_db = 0, .spread_db = 20, .length = 600, .load = 2, .unfaded = true}, 16,
        0.02);
}

static void short_packets_come_out_from_under_all_of_a_long_one(void **state)
{
    (void)state;
    enum { LONG = 600, SHORT_ONES = 8 };
    draw_seed(21);
    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    const size_t burst = smcim_transmitter_burst_length(rig->transmitter, LONG);
    rig_record(rig, burst + 20000);
    for (int i = 0; i <= SHORT_ONES; i++) {
        propagation way = draw_propagation(rig, 10000 + (double)burst * i / (SHORT_ONES + 1));
        way.level_db = i == STRONG ? 25 : 0;
        way.carrier_hz = draw_between(-17e3, 17e3);
        add_numbered_packet(rig, i, i == STRONG ? LONG : LENGTH, &way);
    }
    add_unit_noise(rig);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 1 + SHORT_ONES);
    rig_free(rig);
}

/* A packet at 0 dB, and one at 30 dB that begins `lag` of a burst before it. */
static void record_pair(modem_rig *rig, const modem_rig *strong_sender, double lag)
{
    uint8_t payload[LENGTH];
    numbered_payload(STRONG, LENGTH, payload);
    sample_rows burst = rig_burst(strong_sender, payload, LENGTH);
    rig_record(rig, 3 * burst.length);
    propagation strong = draw_propagation(rig, (double)burst.length * (1 - lag));
    propagation weak = draw_propagation(rig, (double)burst.length + draw_between(0, 1));
    strong.level_db = 30;
    strong.carrier_hz = draw_between(-17e3, 17e3);
    weak.carrier_hz = draw_between(-17e3, 17e3);
    strong.clock_ppm = strong.carrier_hz / 868;
    weak.clock_ppm = weak.carrier_hz / 868;
    rig_add_burst(rig, &burst, &strong);
    add_numbered_packet(rig, WEAK, LENGTH, &weak);
    add_unit_noise(rig);
    rows_free(&burst);
}

static void a_packet_comes_out_from_under_one_30_db_stronger(void **state)
{
    (void)state;
    static const char *const presets[] = {"1x1", "2x2", "4x4"};
    const int pairs = 1 + LONG_RUN(19);
    draw_seed(5);
    for (int i = 0; i < COUNT(presets); i++) {
        modem_rig *rig = rig_create(make_preset(presets[i], 7), NULL);
        int lost = 0;
        for (int pair = 0; pair < pairs; pair++) {
            record_pair(rig, rig, draw_between(-0.5, 0.5));
            rig_receive(rig);
            lost += 2 - count_arrivals(rig);
            const heard_packet *weak = find_arrival(rig, WEAK);
            assert_non_null(find_arrival(rig, STRONG));
            assert_false(find_arrival(rig, STRONG)->measured.uncovered);
            /* More antennas may null the stronger one instead. */
            assert_true(!weak || rig->nr > 1 || weak->measured.uncovered);
        }
        print_message("%s: %d of %d lost\n", presets[i], lost, pairs);
        assert_in_range(lost, 0, pairs / 10);
        rig_free(rig);
    }
}

/* There it could be taken for what subtraction left of the strong one. */
static void a_packet_may_begin_within_chirps_of_a_strong_one(void **state)
{
    (void)state;
    const int pairs = 1 + LONG_RUN(19);
    int arrived = 0;
    draw_seed(9);
    modem_rig *rig = rig_create(make_preset("1x2", 7), NULL);
    for (int pair = 0; pair < pairs; pair++) {
        record_pair(rig, rig, draw_between(-0.05, -0.01));
        rig_receive(rig);
        arrived += count_arrivals(rig);
    }
    assert_in_range(arrived, 2 * pairs - pairs / 10, 2 * pairs);
    rig_free(rig);
}

static void cancellation_can_be_turned_off(void **state)
{
    (void)state;
    draw_seed(6);
    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    record_pair(rig, rig, 0.1);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 2);
    assert_in_range(rig->counters->cancelled, 1, 2);
    assert_near(find_arrival(rig, WEAK)->measured.snr_db, 0, 2);
    rig->config.cancellation = 0;
    rig_configure(rig, &rig->config);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 1);
    assert_int_equal(rig->counters->cancelled, 0);
    rig_free(rig);
}

static modem_rig *rig_of_network(const char *preset, int id)
{
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.network_id = id;
    return rig_create(make_preset(preset, 7), &config);
}

/* The 12 check bits of a header, which are the same for two ids either for all headers or none. */
static unsigned header_check(int id)
{
    const uint8_t bytes[] = {(uint8_t)(id >> 8), (uint8_t)id, 0x50, LENGTH};
    return smcim_crc32(bytes, sizeof bytes) & 0xfff;
}

static void networks_that_share_our_header_check_are_bad_headers_and_no_bad_crcs(void **state)
{
    (void)state;
    enum { OURS = 4660 };
    draw_seed(7);
    modem_rig *rig = rig_of_network("2x2", OURS);
    int others = 0;
    for (int id = 0; id <= UINT16_MAX; id++) {
        if (id != OURS && header_check(id) == header_check(OURS)) {
            const size_t length = others++ % 2 ? LENGTH : 100;
            uint8_t payload[100];
            draw_bytes(payload, length, 256);
            modem_rig *sender = rig_of_network("2x2", id);
            sample_rows burst = rig_burst(sender, payload, length);
            const propagation way = draw_propagation(rig, draw_between(2000, 3000));
            rig_record(rig, burst.length + 5000);
            rig_add_burst(rig, &burst, &way);
            add_unit_noise(rig);
            rig_receive(rig);
            assert_int_equal(count_arrivals(rig), 0);
            rows_free(&burst);
            rig_free(sender);
        }
    }
    assert_int_equal(others, 15);
    assert_int_equal(rig->counters->bad_headers, others);
    assert_int_equal(rig->counters->bad_crcs, 0);
    rig_free(rig);
}

static void a_strong_packet_of_another_network_is_subtracted(void **state)
{
    (void)state;
    int alias = 1;
    while (header_check(alias) != header_check(0)) {
        alias++;
    }
    const int ids[] = {1, 0xbeef, alias};
    draw_seed(8);
    for (int i = 0; i < COUNT(ids); i++) {
        modem_rig *rig = rig_of_network("1x1", 0);
        modem_rig *sender = rig_of_network("1x1", ids[i]);
        record_pair(rig, sender, 0.2);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), 1);
        assert_non_null(find_arrival(rig, WEAK));
        assert_true(find_arrival(rig, WEAK)->measured.uncovered);
        assert_int_equal(rig->counters->bad_headers, 1);
        assert_int_equal(rig->counters->bad_crcs, 0);
        rig_free(sender);
        rig_free(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(four_antennas_take_four_or_eight_packets_at_once),
        cmocka_unit_test(two_antennas_take_four_packets_at_once),
        cmocka_unit_test(one_antenna_takes_two_or_four_packets_at_once),
        cmocka_unit_test(packets_may_be_equally_strong),
        cmocka_unit_test(packets_may_be_longer_than_the_look_back),
        cmocka_unit_test(short_packets_come_out_from_under_all_of_a_long_one),
        cmocka_unit_test(a_packet_comes_out_from_under_one_30_db_stronger),
        cmocka_unit_test(a_packet_may_begin_within_chirps_of_a_strong_one),
        cmocka_unit_test(cancellation_can_be_turned_off),
        cmocka_unit_test(networks_that_share_our_header_check_are_bad_headers_and_no_bad_crcs),
        cmocka_unit_test(a_strong_packet_of_another_network_is_subtracted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
