/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Clicks, spurs and IQ images: packets get through them, and clean signals are left as they are. */
#include "gateway_rig.h"
#include "modem_rig.h"
#include "packet/front_end/front_end.h"

enum { PAYLOAD = 16, LEAD = 20000 };

/* Each lasts `length` samples, and together they fill 0.8% of the time. */
static void add_clicks(sample_rows *air, size_t length, double db)
{
    for (size_t i = 0; i < air->length / length / 125; i++) {
        const size_t start = draw_below((int)(air->length - length));
        for (size_t n = start; n < start + length; n++) {
            air->rows[0][n] += (smcim_complex)draw_gaussian(pow(10, db / 10));
        }
    }
}

static void add_spurs(sample_rows *air, int count, double spacing, double db)
{
    for (int i = 0; i < count; i++) {
        const double complex step = cexp(2 * TEST_PI * I * (i - count / 2.0 + 0.3) * spacing);
        double complex tone = pow(10, db / 20) * cexp(I * draw_between(0, 2 * TEST_PI));
        for (size_t n = 0; n < air->length; n++, tone *= step) {
            air->rows[0][n] += (smcim_complex)tone;
        }
    }
}

static void add_image(sample_rows *air, double rejection_db)
{
    const smcim_complex weight = (smcim_complex)(pow(10, -rejection_db / 20) * cexp(2 * I));
    for (size_t n = 0; n < air->length; n++) {
        air->rows[0][n] += weight * conjf(air->rows[0][n]);
    }
}

/* Records a packet after LEAD samples of noise. */
static void record_packet(modem_rig *rig, uint8_t *payload, double snr_db)
{
    propagation way = draw_propagation(rig, LEAD);
    way.carrier_hz = rig->config.channel_hz;
    draw_bytes(payload, PAYLOAD, 256);
    rig_record(rig, LEAD + smcim_transmitter_burst_length(rig->transmitter, PAYLOAD) + 2000);
    rig_add_packet(rig, payload, PAYLOAD, &way);
    rig_add_noise(rig, snr_db);
}

static void assert_arrives(modem_rig *rig, const uint8_t *payload)
{
    rig_receive(rig);
    assert_int_equal(rig->count, 1);
    assert_true(rig_heard(rig, 0, payload, PAYLOAD));
}

static void one_antenna_hears_through_clicks_and_through_spurs(void **state)
{
    (void)state;
    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    uint8_t payload[PAYLOAD];
    draw_seed(1);
    for (int i = 0; i < 4; i++) {
        record_packet(rig, payload, 0);
        add_clicks(&rig->air, 1 + 5 * i, 30 + 15 * i);
        assert_arrives(rig, payload);
        record_packet(rig, payload, 3);
        add_spurs(&rig->air, 4 + 2 * i, 0.24 / (4 + 2 * i), 10 + 8 * i);
        assert_arrives(rig, payload);
    }
    rig_free(rig);
}

/* The channel lies 300 kHz off the centre of 1 MS/s, and a node 50 dB stronger opposite it. */
static modem_rig *record_far_and_near(uint8_t *payload)
{
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.sample_rate = 1e6;
    config.channel_hz = 300e3;
    modem_rig *rig = rig_create(make_preset("1x1", 7), &config);
    record_packet(rig, payload, 0);
    propagation near = draw_propagation(rig, LEAD / 2.0);
    near.level_db = 50;
    near.carrier_hz = 5e3 - config.channel_hz;
    rig_add_packet(rig, (const uint8_t *)"a node that stands near the gateway", 35, &near);
    add_image(&rig->air, 25);
    return rig;
}

static void the_image_of_a_near_node_does_not_hide_a_far_one(void **state)
{
    (void)state;
    uint8_t payload[PAYLOAD];
    draw_seed(2);
    for (int i = 0; i < 3; i++) {
        modem_rig *rig = record_far_and_near(payload);
        assert_arrives(rig, payload);
        rig_free(rig);
    }
}

static void a_gateway_hears_through_all_three_whatever_the_cuts_and_threads(void **state)
{
    (void)state;
    draw_seed(3);
    band_rig *band = band_create(1, 1.25e6, 4, 0.16);
    band->config.sf = (const int[]){7};
    band->config.sf_count = 1;
    band_add(band, draw_node(0, 7, 1, 50, 20000));
    band_add(band, draw_node(3, 7, 1, 3, 30000));
    band_add(band, draw_node(1, 7, 1, 6, 50000));
    add_spurs(&band->air, 12, 20e3 / 1.25e6, 15);
    add_clicks(&band->air, 4, 80);
    add_image(&band->air, 28);
    band->config.threads = 1;
    band_receive(band, band->air.length);
    const uint64_t digest = band->digest;
    assert_int_equal(band->arrived, 3);
    assert_int_equal(band->ghosts, 0);
    band->config.threads = 3;
    band_receive(band, 777);
    assert_int_equal(band->digest, digest);
    band_free(band);
}

/* The history that a front end makes of the recording, in pieces of at most `piece` samples. */
static sample_rows history_of(modem_rig *rig, bool excision, int piece, bool *spurs)
{
    smcim_modem_config config = rig->config;
    smcim_modem_base *base = NULL;
    smcim_front_end front_end;
    config.excision = excision;
    assert_ok(smcim_modem_base_create(rig->link, &config, sizeof *base, &base));
    assert_ok(smcim_front_end_init(&front_end, &base->arena, base, (int64_t)rig->air.length));
    *spurs = false;
    for (size_t done = 0; done < rig->air.length;) {
        done += smcim_front_end_push(&front_end, rows_const(&rig->air), done,
                                     smcim_smaller(1 + draw_below(piece), rig->air.length - done));
        smcim_front_end_advance(&front_end, front_end.end);
        *spurs = *spurs || front_end.history.has_spurs;
    }
    sample_rows history = rows_create(rig->nr, front_end.end);
    smcim_history_copy(&front_end.history, 0, history.length, history.rows);
    smcim_modem_base_destroy(base);
    return history;
}

static void assert_same_and_free(sample_rows a, sample_rows b)
{
    assert_int_equal(a.length, b.length);
    for (int r = 0; r < a.antennas; r++) {
        assert_memory_equal(a.rows[r], b.rows[r], a.length * sizeof(smcim_complex));
    }
    rows_free(&a);
    rows_free(&b);
}

static void the_history_does_not_depend_on_the_cuts(void **state)
{
    (void)state;
    uint8_t payload[PAYLOAD];
    bool spurs = false;
    draw_seed(4);
    modem_rig *rig = record_far_and_near(payload);
    add_clicks(&rig->air, 3, 75);
    assert_same_and_free(history_of(rig, true, 100000, &spurs), history_of(rig, true, 40, &spurs));
    rig_free(rig);
}

/* They begin with a jump of up to 70 dB, and jump again as they change antennas or meet. */
static void strong_packets_pass_untouched_and_are_not_taken_for_spurs(void **state)
{
    (void)state;
    uint8_t payload[PAYLOAD];
    draw_seed(5);
    for (int sf = 5; sf <= 9; sf++) {
        bool spurs = false;
        modem_rig *rig = rig_create(make_preset("4x4", sf), NULL);
        const size_t length = smcim_transmitter_burst_length(rig->transmitter, PAYLOAD);
        rig_record(rig, 4 * length);
        for (int i = 0; i < 3; i++) {
            propagation way = draw_propagation(rig, draw_between(0, 2.9 * (double)length));
            way.level_db = draw_between(20, 70);
            draw_bytes(payload, PAYLOAD, 256);
            rig_add_packet(rig, payload, PAYLOAD, &way);
        }
        rig_add_noise(rig, 0);
        const sample_rows plain = history_of(rig, false, 5000, &spurs);
        assert_same_and_free(plain, history_of(rig, true, 5000, &spurs));
        assert_false(spurs);
        rig_free(rig);
    }
}

/* A converter with too little gain gives mostly zeros, and the rest is all that it heard. */
static void rare_steps_of_a_converter_are_no_clicks(void **state)
{
    (void)state;
    smcim_complex samples[4000] = {0};
    for (int n = 0; n < COUNT(samples); n += 37) {
        samples[n] = 1;
    }
    smcim_blanker blanker = smcim_blanker_start(4);
    assert_int_equal(smcim_blank(&blanker, samples, COUNT(samples), 1, true), COUNT(samples));
    for (int n = 0; n < COUNT(samples); n += 37) {
        assert_near(samples[n], 1, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_antenna_hears_through_clicks_and_through_spurs),
        cmocka_unit_test(the_image_of_a_near_node_does_not_hide_a_far_one),
        cmocka_unit_test(a_gateway_hears_through_all_three_whatever_the_cuts_and_threads),
        cmocka_unit_test(the_history_does_not_depend_on_the_cuts),
        cmocka_unit_test(strong_packets_pass_untouched_and_are_not_taken_for_spurs),
        cmocka_unit_test(rare_steps_of_a_converter_are_no_clicks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
