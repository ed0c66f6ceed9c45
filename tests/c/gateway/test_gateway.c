/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the gateway hears. */
#include "gateway_rig.h"

static const int SHORT_SF[] = {5, 6, 7};

/* Few and short symbols, for speed. */
static band_rig *small_band(double sample_rate, int channels, double seconds, uint64_t seed)
{
    draw_seed(seed);
    band_rig *band = band_create(2, sample_rate, channels, seconds);
    band->config.sf = SHORT_SF;
    band->config.sf_count = COUNT(SHORT_SF);
    return band;
}

static void assert_all_arrive_once(band_rig *band)
{
    band_receive(band, 50000);
    assert_int_equal(band->arrived, band->node_count);
    assert_int_equal(band->ghosts, 0);
    assert_int_equal(smcim_gateway_get_counters(band->gateway)->total->delivered, band->arrived);
}

static void every_kind_of_node_is_heard_on_channels_off_any_grid(void **state)
{
    (void)state;
    const double rates[] = {1.25e6, 1.024e6, 987654.3};
    for (int i = 0; i < COUNT(rates); i++) {
        band_rig *band = small_band(rates[i], 3, 0.2, i);
        band->config.centre_hz = 868e6;
        for (int c = 0; c < 3; c++) {
            band->channels[c] = 868e6 + 330e3 * (c - 1) + draw_between(-50e3, 50e3);
            size_t start = draw_below(1000);
            for (int k = 0; k < 3; k++) {
                start = band_add(band, draw_node(c, 5 + k, 1 << (c + k) % 3, 3, start))->end;
            }
        }
        assert_all_arrive_once(band);
        band_free(band);
    }
}

static void a_carrier_may_be_off_by_three_tenths_of_the_bandwidth(void **state)
{
    (void)state;
    band_rig *band = small_band(1e6, 2, 0.1, 4);
    for (int c = 0; c < 2; c++) {
        band_node node = draw_node(c, 7, 2, -7, 777);
        node.carrier_hz = c ? 37e3 : -37e3;
        band_add(band, node);
    }
    assert_all_arrive_once(band);
    band_free(band);
}

static void a_weak_packet_arrives_between_neighbours_50_db_stronger(void **state)
{
    (void)state;
    const double nearer_hz[] = {0, 17e3, 37e3};
    for (int i = 0; i < COUNT(nearer_hz); i++) {
        band_rig *band = small_band(1e6, 3, 0.1, 10 + i);
        band_add(band, draw_node(1, 7, 2, -7, 2000));
        for (int c = 0; c <= 2; c += 2) {
            band_node neighbour = draw_node(c, 7, 1, 43, 500 * (size_t)c);
            neighbour.carrier_hz = (1 - c) * nearer_hz[i];
            band_add(band, neighbour);
        }
        assert_all_arrive_once(band);
        band_free(band);
    }
}

/* Channels a whole number of bandwidths from a node hear its side lobes as perfect packets. */
static void a_very_strong_node_has_no_ghosts(void **state)
{
    (void)state;
    band_rig *band = small_band(1.25e6, 4, 0.1, 20);
    const double channels[] = {-375e3, -125e3, 125e3, 165e3};
    memcpy(band->channels, channels, sizeof channels);
    band_node node = draw_node(2, 7, 1, 80, 1000);
    node.carrier_hz = 12e3;
    band_add(band, node);
    assert_all_arrive_once(band);
    assert_true(smcim_gateway_get_counters(band->gateway)->duplicates >= 2);
    band_free(band);
}

/* A node at one edge of the stream has side lobes that wrap round to the other. */
static void nor_has_it_across_the_edge_of_the_stream(void **state)
{
    (void)state;
    band_rig *band = small_band(1.024e6, 2, 0.1, 25);
    band->channels[0] = -400e3;
    band->channels[1] = 374e3;
    band_add(band, draw_node(0, 7, 1, 70, 1000));
    assert_all_arrive_once(band);
    assert_int_equal(smcim_gateway_get_counters(band->gateway)->duplicates, 1);
    band_free(band);
}

static void the_same_bytes_are_one_packet_only_at_overlapping_times(void **state)
{
    (void)state;
    band_rig *band = small_band(1e6, 2, 0.15, 21);
    band->channels[1] = band->channels[0] + 250e3;
    band_node node = draw_node(0, 7, 2, 0, 1000);
    const size_t end = band_add(band, node)->end;
    node.channel = 1;
    node.snr_db = 25;
    band_add(band, node);
    node.start = end;
    band_add(band, node);
    band_receive(band, 50000);
    assert_int_equal(band->nodes[0].arrivals + band->ghosts, 0);
    assert_int_equal(band->nodes[1].arrivals + band->nodes[2].arrivals, 2);
    band_free(band);
}

static void a_break_loses_only_the_packets_under_way(void **state)
{
    (void)state;
    band_rig *band = small_band(1e6, 2, 0.15, 22);
    const size_t cut = band_add(band, draw_node(0, 7, 2, 0, 0))->end;
    const band_node *torn = band_add(band, draw_node(1, 7, 2, 0, cut / 2));
    band_add(band, draw_node(0, 7, 1, 0, cut));
    band_open(band);
    band_push(band, 0, cut);
    smcim_gateway_flush(band->gateway);
    assert_int_equal(band->arrived, 1);
    smcim_gateway_flush(band->gateway);
    band_push(band, cut, band->air.length);
    assert_int_equal(band->arrived, 2);
    assert_int_equal(torn->arrivals + band->ghosts, 0);
    band_free(band);
}

static void bad_samples_are_counted_once_and_cost_no_packet(void **state)
{
    (void)state;
    band_rig *band = small_band(1e6, 2, 0.1, 23);
    band_add(band, draw_node(0, 7, 2, 0, 0));
    const float bad[] = {NAN, INFINITY, -1e30F};
    int count = 0;
    for (size_t n = 0; n < band->air.length; n += 211, count++) {
        band->air.rows[count % 2][n] = bad[count % 3];
    }
    assert_all_arrive_once(band);
    assert_int_equal(smcim_gateway_get_counters(band->gateway)->total->bad_samples, count);
    band_free(band);
}

static void a_channel_tells_its_noise_and_air_time(void **state)
{
    (void)state;
    band_rig *band = small_band(1e6, 2, 0.25, 24);
    const band_node *node = band_add(band, draw_node(1, 7, 4, 30, 0));
    assert_all_arrive_once(band);
    for (int c = 0; c < 2; c++) {
        const smcim_channel_status *status = smcim_gateway_get_channel(band->gateway, c);
        assert_near(status->noise_db, 0, 0.2);
        assert_int_equal(status->packets, c);
        assert_near(status->air_time, c * (double)node->end / 1e6, 40 / 125e3);
    }
    assert_null(smcim_gateway_get_channel(band->gateway, 2));
    band_free(band);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_node_is_heard_on_channels_off_any_grid),
        cmocka_unit_test(a_carrier_may_be_off_by_three_tenths_of_the_bandwidth),
        cmocka_unit_test(a_weak_packet_arrives_between_neighbours_50_db_stronger),
        cmocka_unit_test(a_very_strong_node_has_no_ghosts),
        cmocka_unit_test(nor_has_it_across_the_edge_of_the_stream),
        cmocka_unit_test(the_same_bytes_are_one_packet_only_at_overlapping_times),
        cmocka_unit_test(a_break_loses_only_the_packets_under_way),
        cmocka_unit_test(bad_samples_are_counted_once_and_cost_no_packet),
        cmocka_unit_test(a_channel_tells_its_noise_and_air_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
