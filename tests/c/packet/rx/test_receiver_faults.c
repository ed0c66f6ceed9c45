/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver on spoilt signals and awkward channels. */
#include "dsp/random.h"
#include "modem_rig.h"

#include <float.h>

enum { LENGTH = 32 };
static const char *const presets[] = {"2x2", "4x4", "1x1"};

static void any_level_is_received(void **state)
{
    (void)state;
    modem_rig *rig = rig_create(make_preset("2x2", 6), NULL);
    const propagation way = draw_propagation(rig, 700.3);
    for (int exponent = -15; exponent <= 12; exponent += 3) {
        assert_true(rig_carries(rig, LENGTH, &way, exponent % 2 ? -5 : 300));
        for (size_t i = 0; i < 2 * rig->air.length; i++) {
            rig->air.rows[i % 2][i / 2] *= powf(10, (float)exponent);
        }
        rig_receive(rig);
        assert_true(rig_heard(rig, 1, rig->heard[0].payload, LENGTH));
        assert_near(rig->heard[1].level_db[0] - rig->heard[0].level_db[0], 20 * exponent, 0.01);
    }
    rig_free(rig);
}

static void bench_channels_are_decoded(void **state)
{
    (void)state;
    static const link_brief links[] = {
        {"sm-cim", "chirp", 2, 2, 128, 4, 7},       {"sm-cim", "chirp", 4, 4, 128, 4, 7},
        {"sm-cim", "chirp", 2, 1, 16, 4, 7},        {"stbc-sm-cim", "zc", 4, 2, 16, 4, 7},
        {"estbc-sm-cim", "chirp", 2, 2, 128, 4, 7}, {"estbc-sm-cim", "chirp", 4, 4, 8, 8, 7},
    };
    enum { EQUAL, CANCELLING, QUARTER_TURNS, ANY_PHASES, CHANNELS };
    for (int i = 0; i < 2 * CHANNELS * COUNT(links); i++) {
        smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
        config.fec = i % 2 ? "auto" : "3/4";
        config.sample_rate = 250e3;
        modem_rig *rig = rig_create(make_link(links[i / 2 / CHANNELS]), &config);
        propagation way = {.start = draw_between(0, 999), .carrier_hz = i % 3 * 333.0};
        for (int t = 0; t < rig->nt; t++) {
            const double turns[CHANNELS] = {0, t / 2.0, t / 4.0, draw_between(0, 1)};
            for (int r = 0; r < rig->nr; r++) {
                way.paths[r][t] = cexp(2 * I * TEST_PI * turns[i / 2 % CHANNELS]);
            }
        }
        if (!rig_carries(rig, LENGTH, &way, 10)) {
            fail_msg("link %d, channel %d, rate %s", i / 2 / CHANNELS, i / 2 % CHANNELS,
                     config.fec);
        }
        rig_free(rig);
    }
}

/* As in a transmitter's own recording: an antenna is silent but for its own turns. */
static void a_wire_to_each_antenna_works_from_any_start(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++) {
        modem_rig *rig = rig_create(
            make_preset((const char *[]){"4x4", "2x2", "8x8", "4x4"}[i], i < 3 ? 5 : 7), NULL);
        sample_rows burst = rig_burst(rig, NULL, 0);
        for (size_t lead = 0; lead < (i < 3 ? 400 : 520); lead += LONG_RUN(1) ? 1 : 13) {
            rig_record(rig, lead + burst.length);
            for (int r = 0; r < rig->nr; r++) {
                memcpy(rig->air.rows[r] + lead, burst.rows[r],
                       burst.length * sizeof(smcim_complex));
            }
            rig_receive(rig);
            if (rig->count != 1) {
                fail_msg("case %d, %zu samples in", i, lead);
            }
        }
        rows_free(&burst);
        rig_free(rig);
    }
}

static void a_constant_code_is_not_taken_for_dc(void **state)
{
    (void)state;
    enum { CODES = 4, CHIPS = 128 };
    smcim_complex walsh[CODES * CHIPS];
    for (int i = 0; i < CODES * CHIPS; i++) {
        walsh[i] = __builtin_parity((i / CHIPS) & i) ? -1 : 1;
    }
    smcim_link_config settings = SMCIM_LINK_DEFAULTS;
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    settings.sequence = "user";
    settings.codebook = walsh;
    settings.length = CHIPS;
    config.fec = "none";
    for (settings.nc = 1; settings.nc <= CODES; settings.nc *= 2) {
        smcim_link *link = NULL;
        assert_ok(smcim_link_create(&settings, &link));
        modem_rig *rig = rig_create(link, &config);
        const propagation way = {.paths = {{1, 0}, {0, 1}}};
        assert_true(rig_carries(rig, LENGTH, &way, 30));
        rig_free(rig);
    }
}

static void dead_and_unequal_antennas_do_no_harm(void **state)
{
    (void)state;
    enum { SILENT, NOISE_ONLY, LOUD_NOISE, UNEQUAL, DEAD_SENDER, FAULTS };
    for (int i = 0; i < 4 * FAULTS; i++) {
        const int fault = i / 4;
        uint8_t payload[LENGTH];
        modem_rig *rig = rig_create(make_preset(presets[i % 2], 7), NULL);
        propagation way = draw_propagation(rig, 1234.5);
        const int victim = draw_below(rig->nr);
        for (int k = 0; k < rig->nt; k++) {
            way.paths[victim][k] *= fault >= UNEQUAL;
            way.paths[k][victim] *= fault == DEAD_SENDER ? 0 : fault == UNEQUAL ? 0.5 : 1;
        }
        draw_bytes(payload, LENGTH, 256);
        rig_record(rig, 40000);
        rig_add_packet(rig, payload, LENGTH, &way);
        rig_add_noise(rig, 0);
        for (size_t n = 0; n < rig->air.length; n++) {
            rig->air.rows[victim][n] *= (float[FAULTS]){0, 1, 100, 2, 1}[fault];
            rig->air.rows[!victim][n] *= fault == UNEQUAL ? 0.5F : 1;
        }
        rig_receive(rig);
        if (!rig_heard(rig, 0, payload, LENGTH)) {
            fail_msg("%s, fault %d on antenna %d", presets[i % 2], fault, victim);
        }
        rig_free(rig);
    }
}

static void add_tone(modem_rig *rig, double amplitude, double hertz, size_t end)
{
    for (int r = 0; r < rig->nr; r++) {
        const double complex step = cexp(2 * I * TEST_PI * hertz / rig->config.sample_rate);
        double complex tone = amplitude * cexp(I * draw_between(0, 7));
        for (size_t n = 0; n < end; n++, tone *= step) {
            rig->air.rows[r][n] += (smcim_complex)tone;
        }
    }
}

static void strong_dc_and_neighbours_do_not_stop_reception(void **state)
{
    (void)state;
    for (int i = 0; i < 18; i++) {
        uint8_t payload[LENGTH];
        modem_rig *rig = rig_create(make_preset(presets[i % 3], 7), NULL);
        propagation way = draw_propagation(rig, i % 2 ? 0 : 9000);
        way.carrier_hz = i % 4 > 1 ? 0 : draw_between(-25e3, 25e3);
        draw_bytes(payload, LENGTH, 256);
        rig_record(rig, 45000);
        rig_add_packet(rig, payload, LENGTH, &way);
        rig_add_noise(rig, -2);
        add_tone(rig, i < 6 ? 10 : 100, i < 12 ? 0 : 200e3, rig->air.length);
        rig_receive(rig);
        assert_true(rig_heard(rig, 0, payload, LENGTH));
        rig_free(rig);
    }
}

/* Eight up-chirps, two for the sync word, two and a quarter down-chirps, and data. */
static void add_lora(modem_rig *rig, int sf, double amplitude, size_t end)
{
    const double chips = 1 << sf;
    const double step = rig->config.bandwidth / rig->config.sample_rate;
    const propagation way = draw_propagation(rig, 0);
    double turns = 0;
    double time = 0;
    int shift = 0;
    for (size_t n = 0, symbol = 0; n < end; n++) {
        const size_t place = symbol % 30;
        const double sweep = place >= 10 && place <= 12 ? -1 : 1;
        turns += sweep * (fmod(time + shift, chips) / chips - 0.5) * step;
        const double complex sample = amplitude * cexp(2 * I * TEST_PI * turns);
        for (int r = 0; r < rig->nr; r++) {
            rig->air.rows[r][n] += (smcim_complex)(way.paths[r][0] * sample);
        }
        time += step;
        if (time >= (place == 12 ? chips / 4 : chips)) {
            const size_t next = ++symbol % 30;
            time = 0;
            shift = next > 12                ? draw_below(1 << sf)
                    : next == 8 || next == 9 ? 8 * ((int)next - 7)
                                             : 0;
        }
    }
}

static void other_signals_yield_no_packet_and_hide_none(void **state)
{
    (void)state;
    enum { DC, TONE, LORA_7, LORA_8, KINDS, BEFORE = 100000 };
    for (int i = 0; i < 6 * KINDS; i++) {
        const int kind = i / 6;
        const double amplitude = i % 2 ? 1 : 30;
        uint8_t payload[LENGTH];
        modem_rig *rig = rig_create(make_preset(presets[i % 3], 7), NULL);
        const propagation way = draw_propagation(rig, BEFORE + 100);
        draw_bytes(payload, LENGTH, 256);
        rig_record(rig, BEFORE + 37000);
        if (kind <= TONE) {
            add_tone(rig, amplitude, kind * draw_between(-50e3, 50e3), BEFORE);
        } else {
            add_lora(rig, 7 + kind - LORA_7, amplitude, BEFORE);
        }
        rig_add_packet(rig, payload, LENGTH, &way);
        rig_add_noise(rig, 10);
        rig_receive(rig);
        if (rig->count != 1 || !rig_heard(rig, 0, payload, LENGTH)) {
            fail_msg("%s, kind %d, amplitude %g: %d packets", presets[i % 3], kind, amplitude,
                     rig->count);
        }
        rig_free(rig);
    }
}

static void an_hour_of_noise_yields_no_packet(void **state)
{
    (void)state;
    enum { PIECE = 2500 };
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.sample_rate = 250e3;
    modem_rig *rig = rig_create(make_preset("2x2", 7), &config);
    smcim_random random;
    smcim_random_seed(&random, 1);
    rig_record(rig, PIECE);
    for (int i = 0; i < LONG_RUN(3600 * 250000 / PIECE); i++) {
        smcim_random_gaussian(&random, 1, rig->air.rows[0], PIECE);
        smcim_random_gaussian(&random, 1, rig->air.rows[1], PIECE);
        rig_push(rig, 0, PIECE);
    }
    assert_int_equal(rig->count, 0);
    assert_in_range(rig->counters->detected, 0, 5);
    const propagation way = draw_propagation(rig, 10);
    assert_true(rig_carries(rig, LENGTH, &way, -5));
    assert_near(rig->heard[0].measured.sample, LONG_RUN(3600 * 250e3) + 10, 1);
    rig_free(rig);
}

typedef enum { NOT_A_NUMBER, INFINITE, HUGE_VALUES, CLIPPED, CUT_OFF, LOST, MISHAPS } mishap;

/* Spoils [start, end), and returns how many samples are not fit to use. */
static size_t spoil(modem_rig *rig, mishap kind, size_t start, size_t end)
{
    for (int r = 0; r < rig->nr; r++) {
        float *parts = (float *)rig->air.rows[r];
        for (size_t i = 2 * start; i < 2 * end; i++) {
            parts[i] = (float[MISHAPS]){NAN, -INFINITY, FLT_MAX, copysignf(1e6F, parts[i])}[kind];
        }
    }
    return kind <= HUGE_VALUES ? rig->nr * (end - start) : 0;
}

static void the_packet_after_a_mishap_is_received(void **state)
{
    (void)state;
    for (int i = 0; i < 12 * MISHAPS; i++) {
        const mishap kind = i / 12;
        uint8_t payloads[2][200];
        modem_rig *rig = rig_create(make_preset(presets[i % 3], 6), NULL);
        const size_t first_length = smcim_transmitter_burst_length(rig->transmitter, 200);
        const size_t start = 1 + draw_below(i % 2 ? 7000 : (int)first_length - 3000);
        const size_t end = start + 1 + draw_below(2000);
        propagation way = draw_propagation(rig, 0);
        draw_bytes(payloads[0], sizeof payloads, 256);
        rig_record(rig, 2 * first_length);
        rig_add_packet(rig, payloads[0], 200, &way);
        const size_t bad = spoil(rig, kind, start, kind == CUT_OFF ? first_length : end);
        way = draw_propagation(rig, (double)(kind == CUT_OFF ? start : first_length));
        rig_add_packet(rig, payloads[1], LENGTH, &way);
        rig_add_noise(rig, 10);

        rig_push(rig, 0, start);
        rig_push(rig, kind == LOST ? end : start, rig->air.length);
        if (!rig_heard(rig, rig->count - 1, payloads[1], LENGTH)) {
            fail_msg("%s, mishap %d from %zu to %zu", presets[i % 3], kind, start, end);
        }
        assert_true(rig->count == 1 || rig_heard(rig, 0, payloads[0], 200));
        smcim_receiver_flush(rig->receiver);
        const smcim_receiver_counters *counters = rig->counters;
        assert_int_equal(counters->bad_samples, bad);
        assert_int_equal(counters->detected,
                         counters->bad_headers + counters->bad_crcs + counters->delivered);
        rig_free(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_level_is_received),
        cmocka_unit_test(bench_channels_are_decoded),
        cmocka_unit_test(a_wire_to_each_antenna_works_from_any_start),
        cmocka_unit_test(a_constant_code_is_not_taken_for_dc),
        cmocka_unit_test(dead_and_unequal_antennas_do_no_harm),
        cmocka_unit_test(strong_dc_and_neighbours_do_not_stop_reception),
        cmocka_unit_test(other_signals_yield_no_packet_and_hide_none),
        cmocka_unit_test(the_packet_after_a_mishap_is_received),
        cmocka_unit_test(an_hour_of_noise_yields_no_packet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
