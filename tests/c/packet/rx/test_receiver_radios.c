/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What cheap radios and their drivers do to a signal. */
#include "scene_rig.h"

enum { LENGTH = 32, LEAD = 6000, CHIRP = 512 };

/* Every path is equally strong. */
static void record_one(modem_rig *rig, size_t length, double snr_db, double carrier_hz)
{
    propagation way = draw_propagation(rig, LEAD + draw_between(0, 1));
    for (int i = 0; i < rig->nr * rig->nt; i++) {
        way.paths[i / rig->nt][i % rig->nt] /= cabs(way.paths[i / rig->nt][i % rig->nt]);
    }
    way.level_db = snr_db;
    way.carrier_hz = carrier_hz;
    rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, length) + 2UL * LEAD);
    add_numbered_packet(rig, 0, length, &way);
}

static void crystals_may_be_40_ppm_apart_at_every_spreading_factor(void **state)
{
    (void)state;
    draw_seed(1);
    for (int sf = 5; sf <= 12; sf++) {
        modem_rig *rig = rig_create(make_preset("2x2", sf), NULL);
        for (int i = 0; i < 1 + LONG_RUN(1); i++) {
            const int sign = (sf + i) % 2 ? 1 : -1;
            propagation way = draw_propagation(rig, draw_between(0, 4 << sf));
            way.clock_ppm = sign * 40;
            way.carrier_hz = sign * 0.3 * rig->config.bandwidth;
            assert_true(rig_carries(rig, LENGTH, &way, -4 - 2.5 * (sf - 7)));
            assert_near(rig->heard[0].measured.carrier_offset_hz, way.carrier_hz,
                        12.5e3 / (1 << sf));
        }
        rig_free(rig);
    }
}

static void the_gain_may_step_by_30_db_anywhere(void **state)
{
    (void)state;
    static const char *const presets[] = {"1x1", "2x2", "4x4"};
    static const float steps_db[] = {-30, 30, -12, 12};
    draw_seed(2);
    int lost = 0;
    for (int i = 0; i < COUNT(presets); i++) {
        modem_rig *rig = rig_create(make_preset(presets[i], 7), NULL);
        for (int trial = 0; trial < 2 + LONG_RUN(62); trial++) {
            record_one(rig, LENGTH, 25, draw_between(-17e3, 17e3));
            add_unit_noise(rig);
            const int span = trial / 4 % 2 ? (int)rig->air.length - 2 * LEAD : 12 * CHIRP;
            const size_t when = LEAD + draw_below(span);
            const float gain = powf(10, steps_db[trial % 4] / 20);
            for (int r = 0; r < rig->nr; r++) {
                for (size_t n = when; n < rig->air.length; n++) {
                    rig->air.rows[r][n] *= gain;
                }
            }
            rig_receive(rig);
            if (count_arrivals(rig) != 1) {
                print_message("%s: lost to %g dB in chirp %.2f\n", presets[i], steps_db[trial % 4],
                              (double)(when - LEAD) / CHIRP);
                lost++;
            }
        }
        rig_free(rig);
    }
    assert_int_equal(lost, 0);
}

/* Short packets are the likeliest to come through on a part of the band. */
static void a_packet_far_off_centre_is_not_reported_elsewhere(void **state)
{
    (void)state;
    static const char *const presets[] = {"1x1", "2x2", "4x4"};
    draw_seed(3);
    for (int i = 0; i < COUNT(presets); i++) {
        modem_rig *rig = rig_create(make_preset(presets[i], 7), NULL);
        for (int step = 0; step < 3 + LONG_RUN(45); step++) {
            const double carrier_hz = (step % 2 ? -1 : 1) * (45e3 + 4e3 * ((step + 17) % 24));
            record_one(rig, 4, step < 24 ? 40 : 20, carrier_hz);
            add_unit_noise(rig);
            rig_receive(rig);
            if (count_arrivals(rig) > 0) {
                assert_near(rig->heard[0].measured.carrier_offset_hz, carrier_hz, 1e3);
            }
        }
        rig_free(rig);
    }
}

static void a_late_antenna_is_named_and_the_packet_comes_once(void **state)
{
    (void)state;
    static const int lags[] = {2040, 0, 363, 100, 5000, 2 * CHIRP};
    draw_seed(4);
    for (int i = 0; i < 2; i++) {
        modem_rig *rig = rig_create(make_preset(i ? "4x4" : "2x2", 7), NULL);
        for (int k = 0; k < 2 + LONG_RUN(COUNT(lags) - 2); k++) {
            const int late = k % rig->nr;
            record_one(rig, LENGTH, 15, draw_between(-17e3, 17e3));
            smcim_complex *row = rig->air.rows[late];
            memmove(row + lags[k], row, (rig->air.length - lags[k]) * sizeof *row);
            add_unit_noise(rig);
            rig_receive(rig);
            assert_int_equal(count_arrivals(rig), 1);
            /* Of two antennas, either may be taken for the one that is in step. */
            const float *lag = rig->heard[0].antenna_lag;
            for (int r = 0; r < rig->nr; r++) {
                assert_near(lag[late] - lag[r], r == late ? 0 : lags[k], 2);
                assert_true(rig->nr == 2 || r == late || lag[r] == 0);
            }
        }
        rig_free(rig);
    }
}

/* Clipping leaves the channel uncertain, and that must not pass for signal. */
static void a_dead_antenna_has_no_level_beside_one_that_clips(void **state)
{
    (void)state;
    const float rail = 150;
    draw_seed(8);
    modem_rig *rig = rig_create(make_preset("2x2", 7), NULL);
    for (int trial = 0; trial < 4; trial++) {
        record_one(rig, LENGTH, 45, draw_between(-1e3, 1e3));
        for (size_t n = 0; n < rig->air.length; n++) {
            const smcim_complex sample = rig->air.rows[0][n];
            rig->air.rows[0][n] = fmaxf(-rail, fminf(crealf(sample), rail)) +
                                  I * fmaxf(-rail, fminf(cimagf(sample), rail));
            rig->air.rows[1][n] = 0;
        }
        add_unit_noise(rig);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), 1);
        assert_true(rig->heard[0].level_db[1] < rig->heard[0].level_db[0] - 55);
    }
    rig_free(rig);
}

/* By its end, its preamble has been subtracted, or has left the history. */
static void a_long_packet_names_a_late_antenna_too(void **state)
{
    (void)state;
    enum { LAG = 2040 };
    static const size_t lengths[] = {240, 1000};
    draw_seed(7);
    modem_rig *rig = rig_create(make_preset("4x4", 7), NULL);
    for (int i = 0; i < COUNT(lengths); i++) {
        record_one(rig, lengths[i], 15, draw_between(-17e3, 17e3));
        memmove(rig->air.rows[1] + LAG, rig->air.rows[1],
                (rig->air.length - LAG) * sizeof(smcim_complex));
        add_unit_noise(rig);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), 1);
        for (int r = 0; r < rig->nr; r++) {
            assert_near(rig->heard[0].antenna_lag[r], r == 1 ? LAG : 0, 2);
        }
    }
    rig_free(rig);
}

/* The late antenna's preamble then half fits, and may be found as a second packet. */
static void an_antenna_that_is_one_chirp_late_brings_no_copy(void **state)
{
    (void)state;
    const int trials = 2 + LONG_RUN(38);
    int arrived = 0;
    draw_seed(6);
    modem_rig *rig = rig_create(make_preset("2x2", 7), NULL);
    for (int trial = 0; trial < trials; trial++) {
        record_one(rig, LENGTH, 15, draw_between(-17e3, 17e3));
        memmove(rig->air.rows[1] + CHIRP, rig->air.rows[1],
                (rig->air.length - CHIRP) * sizeof(smcim_complex));
        add_unit_noise(rig);
        rig_receive(rig);
        arrived += count_arrivals(rig);
    }
    assert_in_range(arrived, trials - trials / 10, trials);
    rig_free(rig);
}

static void channel_hz_picks_one_channel_of_a_wide_stream(void **state)
{
    (void)state;
    static const double channels_hz[] = {-300e3, 0, 212.5e3};
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.sample_rate = 1e6;
    draw_seed(5);
    modem_rig *rig = rig_create(make_preset("2x2", 7), &config);
    rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, LENGTH) + 2UL * LEAD);
    for (int i = 0; i < COUNT(channels_hz); i++) {
        propagation way = draw_propagation(rig, LEAD + 1000 * i);
        way.carrier_hz = channels_hz[i] + 4000;
        add_numbered_packet(rig, i, LENGTH, &way);
    }
    add_unit_noise(rig);
    for (int i = 0; i < COUNT(channels_hz); i++) {
        config.channel_hz = channels_hz[i];
        rig_configure(rig, &config);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), 1);
        assert_non_null(find_arrival(rig, i));
        assert_near(rig->heard[0].measured.carrier_offset_hz, 4000, 20);
        assert_near(rig->heard[0].measured.sample, LEAD + 1000 * i, 1);
    }
    smcim_receiver *refused = NULL;
    config.channel_hz = 440e3;
    assert_refused(smcim_receiver_create(rig->link, &config, rig_keep_packet, rig, &refused),
                   "channel_hz");
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(crystals_may_be_40_ppm_apart_at_every_spreading_factor),
        cmocka_unit_test(the_gain_may_step_by_30_db_anywhere),
        cmocka_unit_test(a_packet_far_off_centre_is_not_reported_elsewhere),
        cmocka_unit_test(a_late_antenna_is_named_and_the_packet_comes_once),
        cmocka_unit_test(a_dead_antenna_has_no_level_beside_one_that_clips),
        cmocka_unit_test(a_long_packet_names_a_late_antenna_too),
        cmocka_unit_test(an_antenna_that_is_one_chirp_late_brings_no_copy),
        cmocka_unit_test(channel_hz_picks_one_channel_of_a_wide_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
