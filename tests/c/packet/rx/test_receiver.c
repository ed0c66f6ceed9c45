/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver on sound signals: every setting, and what it says of a packet. */
#include "core/simd.h"
#include "modem_rig.h"

static propagation draw_with_offsets(const modem_rig *rig)
{
    propagation way = draw_propagation(rig, draw_between(0, 3000));
    way.carrier_hz = draw_between(-0.2, 0.2) * rig->config.bandwidth;
    way.clock_ppm = draw_between(-25, 25);
    return way;
}

static link_brief draw_link(void)
{
    static const char *const schemes[] = {"sm-cim", "stbc-sm-cim", "estbc-sm-cim"};
    static const char *const sequences[] = {"chirp", "zc", "cpm", "user"};
    const int scheme = draw_below(3);
    const int sequence = draw_below(4);
    /* Two random codes at once disturb each other too much for a dense constellation. */
    const int constellations = scheme == 2 && sequence == 3 ? 2 : 6;
    return (link_brief){.scheme = schemes[scheme],
                        .sequence = sequences[sequence],
                        .nt = scheme == 0 ? 1 << draw_below(5) : 2 + draw_below(7),
                        .nr = 2 + draw_below(3),
                        .nc = scheme == 2 ? 2 + draw_below(15) : 1 << draw_below(5),
                        .m = (int[]){2, 4, 8, 16, -16, -64}[draw_below(constellations)],
                        .sf = 5 + draw_below(2)};
}

static void any_link_rate_and_detector_carries_packets(void **state)
{
    (void)state;
    static const char *const rates[] = {"auto", "none", "1/3", "1/2", "5/9", "3/5", "2/3", "3/4"};
    for (int trial = 0; trial < 96; trial++) {
        draw_seed(trial);
        smcim_simd_allow_fast(trial % 3 > 0);
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        const link_brief brief = draw_link();
        config.fec = rates[trial % COUNT(rates)];
        config.detector = draw_below(2) ? "ml" : "lc";
        config.sample_rate = config.bandwidth * draw_between(2, 5);
        modem_rig *rig = rig_create(make_link(brief), &config);
        const propagation way = draw_with_offsets(rig);
        if (!rig_carries(rig, draw_below(80), &way, 25) || rig->counters->detected != 1) {
            fail_msg("trial %d: %s %s %dx%d nc %d m %d sf %d, %s, %s", trial, brief.scheme,
                     brief.sequence, brief.nt, brief.nr, brief.nc, brief.m, brief.sf, config.fec,
                     config.detector);
        }
        if (trial % COUNT(rates) > 0) {
            assert_string_equal(rig->heard[0].fec, config.fec);
        }
        rig_free(rig);
    }
    smcim_simd_allow_fast(true);
}

static void payloads_may_have_any_length_and_content(void **state)
{
    (void)state;
    static const size_t lengths[] = {0, 1, 63, 64, 65, 128, 129, 2000, SMCIM_MAX_PAYLOAD};
    modem_rig *rig = rig_create(make_preset("1x2", 5), NULL);
    for (int i = 0; i < 3 * COUNT(lengths); i++) {
        uint8_t payload[SMCIM_MAX_PAYLOAD];
        const size_t length = lengths[i / 3];
        memset(payload, i % 3 ? 0xff : 0, length);
        draw_bytes(payload, i % 3 == 2 ? length : 0, 256);
        const propagation way = draw_with_offsets(rig);
        rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, length) + 4000);
        rig_add_packet(rig, payload, length, &way);
        rig_add_noise(rig, 3);
        rig_receive(rig);
        assert_true(rig_heard(rig, 0, payload, length));
    }
    rig_free(rig);
}

static void every_spreading_factor_works(void **state)
{
    (void)state;
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.sample_rate = 250e3;
    for (int sf = 5; sf <= 12; sf++) {
        modem_rig *rig = rig_create(make_preset("2x2", sf), &config);
        propagation way = draw_with_offsets(rig);
        way.clock_ppm = sf % 2 ? -25 : 20;
        assert_true(rig_carries(rig, sf == 12 ? 255 : 32, &way, 15 - 3 * sf));
        rig_free(rig);
    }
}

static void any_sample_rate_from_twice_the_bandwidth_works(void **state)
{
    (void)state;
    static const double rates[][2] = {
        {100e3, 240e3}, {125e3, 250e3}, {125e3, 250001}, {125e3, 1.25e6}, {7.8e3, 2.048e6}};
    for (int i = 0; i < COUNT(rates); i++) {
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        config.bandwidth = rates[i][0];
        config.sample_rate = rates[i][1];
        modem_rig *rig = rig_create(make_preset("2x2", 6), &config);
        const propagation way = draw_with_offsets(rig);
        assert_true(rig_carries(rig, 8, &way, -4));
        rig_free(rig);
    }
}

static void awkward_offsets_are_found(void **state)
{
    (void)state;
    const double bin = 125e3 / 128;
    const double offsets[] = {0, bin / 2, -bin / 2, 7.5 * bin, bin / 4, bin, 25e3, -25e3};
    modem_rig *rig = rig_create(make_preset("2x2", 7), NULL);
    for (int i = 0; i < 3 * COUNT(offsets); i++) {
        propagation way = draw_propagation(rig, i % 3); /* on a chip, a quarter and half off */
        way.carrier_hz = offsets[i / 3];
        assert_true(rig_carries(rig, 8, &way, -7));
        assert_near(rig->heard[0].measured.carrier_offset_hz, way.carrier_hz, 3);
    }
    rig_free(rig);
}

static void measurements_are_those_of_the_signal(void **state)
{
    (void)state;
    for (int trial = 0; trial < 6; trial++) {
        modem_rig *rig = rig_create(make_preset(trial % 2 ? "4x4" : "2x2", 7), NULL);
        const propagation way = draw_with_offsets(rig);
        const double snr_db = -5 + 4 * trial;
        assert_true(rig_carries(rig, 150, &way, snr_db));
        const smcim_measurements *measured = &rig->heard[0].measured;
        assert_near(measured->snr_db, snr_db, 0.6);
        assert_near(measured->sample, way.start, 0.3);
        assert_near(measured->carrier_offset_hz, way.carrier_hz, 1);
        assert_near(measured->clock_offset_ppm, way.clock_ppm, 2);

        /* The matrix is known up to the carrier's phase. */
        double complex overlap = 0;
        for (int r = 0; r < rig->nr; r++) {
            double level = 0;
            for (int t = 0; t < rig->nt; t++) {
                overlap += measured->channel[r * rig->nt + t] * conj(way.paths[r][t]);
                level += pow(cabs(way.paths[r][t]), 2) / rig->nt;
            }
            assert_near(measured->level_db[r], 10 * log10(level), 0.7);
        }
        for (int i = 0; i < rig->nr * rig->nt; i++) {
            assert_near(measured->channel[i] * cexp(-I * carg(overlap)),
                        way.paths[i / rig->nt][i % rig->nt], 0.15);
        }
        rig_free(rig);
    }
}

static void packets_back_to_back_come_out_by_their_last_sample(void **state)
{
    (void)state;
    enum { PACKETS = 12 };
    static const struct {
        const char *preset;
        int sf;
        double rate;
    } cases[] = {{"2x2", 7, 500e3}, {"1x1", 5, 250e3}, {"8x4", 6, 310e3}, {"4x2", 9, 250e3}};
    for (int c = 0; c < COUNT(cases); c++) {
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        config.sample_rate = cases[c].rate;
        modem_rig *rig = rig_create(make_preset(cases[c].preset, cases[c].sf), &config);
        uint8_t payloads[PACKETS][2 * PACKETS];
        size_t ends[PACKETS + 1] = {0};
        draw_bytes(payloads[0], sizeof payloads, 256);
        rig_record(rig,
                   PACKETS * smcim_transmitter_burst_length(rig->transmitter, sizeof payloads[0]));
        for (size_t i = 0; i < PACKETS; i++) {
            propagation way = draw_with_offsets(rig);
            way.start = (double)ends[i];
            ends[i + 1] = rig_add_packet(rig, payloads[i], i / 2 * 4, &way);
        }
        rig_add_noise(rig, 10);
        for (int i = 0; i < PACKETS; i++) {
            rig_push(rig, ends[i], ends[i + 1]);
            assert_true(rig_heard(rig, i, payloads[i], (size_t)i / 2 * 4));
        }
        assert_int_equal(rig->counters->detected, PACKETS);
        rig_free(rig);
    }
}

static void cutting_the_stream_changes_nothing(void **state)
{
    (void)state;
    for (int trial = 0; trial < 4; trial++) {
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        config.sample_rate = trial % 2 ? 500e3 : 291e3;
        modem_rig *rig = rig_create(make_preset("4x4", 6), &config);
        const propagation way = draw_with_offsets(rig);
        assert_true(rig_carries(rig, 70, &way, -12));
        for (size_t start = 0, end = 0; start < rig->air.length; start = end) {
            end = (size_t)fmin((double)start + draw_below(trial < 2 ? 4 : 900),
                               (double)rig->air.length);
            rig_push(rig, start, end);
        }
        const heard_packet *heard = rig->heard;
        assert_true(rig_heard(rig, 1, heard[0].payload, 70));
        assert_memory_equal(heard[0].channel, heard[1].channel, sizeof heard->channel);
        assert_near(heard[1].measured.sample - heard[0].measured.sample, (double)rig->air.length,
                    1e-6);
        rig_free(rig);
    }
}

static void plain_and_fast_kernels_measure_the_same(void **state)
{
    (void)state;
    for (int trial = 0; trial < 4; trial++) {
        modem_rig *rig = rig_create(make_preset(trial % 2 ? "4x4" : "2x2", 7), NULL);
        const propagation way = draw_with_offsets(rig);
        assert_true(rig_carries(rig, 70, &way, -6));
        smcim_simd_allow_fast(false);
        rig_receive(rig);
        smcim_simd_allow_fast(true);
        const heard_packet *fast = &rig->heard[0];
        const heard_packet *plain = &rig->heard[1];
        assert_true(rig_heard(rig, 1, fast->payload, 70));
        assert_near(plain->measured.sample - (double)rig->air.length, fast->measured.sample, 0.01);
        assert_near(plain->measured.carrier_offset_hz, fast->measured.carrier_offset_hz, 0.01);
        for (int i = 0; i < rig->nr * rig->nt; i++) {
            assert_near(plain->channel[i], fast->channel[i], 2e-3);
        }
        rig_free(rig);
    }
}

static void other_networks_are_counted_and_not_delivered(void **state)
{
    (void)state;
    modem_rig *rig = rig_create(make_preset("2x2", 5), NULL);
    for (int bit = 0; bit < 16; bit++) {
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        config.network_id = 1 << bit;
        modem_rig *other = rig_create(smcim_link_retain(rig->link), &config);
        const propagation way = draw_with_offsets(rig);
        assert_true(rig_carries(other, 4, &way, 20));
        smcim_receiver_push(rig->receiver, rows_const(&other->air), other->air.length);
        rig_free(other);
    }
    smcim_receiver_flush(rig->receiver);
    assert_int_equal(rig->counters->detected, 16);
    assert_int_equal(rig->counters->bad_headers, 16);
    assert_int_equal(rig->count, 0);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_link_rate_and_detector_carries_packets),
        cmocka_unit_test(payloads_may_have_any_length_and_content),
        cmocka_unit_test(every_spreading_factor_works),
        cmocka_unit_test(any_sample_rate_from_twice_the_bandwidth_works),
        cmocka_unit_test(awkward_offsets_are_found),
        cmocka_unit_test(measurements_are_those_of_the_signal),
        cmocka_unit_test(packets_back_to_back_come_out_by_their_last_sample),
        cmocka_unit_test(cutting_the_stream_changes_nothing),
        cmocka_unit_test(plain_and_fast_kernels_measure_the_same),
        cmocka_unit_test(other_networks_are_counted_and_not_delivered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
