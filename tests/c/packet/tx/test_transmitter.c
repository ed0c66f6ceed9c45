/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fft.h"
#include "modem_rig.h"

static const link_brief links[] = {
    {"sm-cim", "chirp", 4, 4, 128, 4, 7},     {"sm-cim", "chirp", 1, 1, 32, 4, 5},
    {"stbc-sm-cim", "zc", 3, 1, 16, 8, 6},    {"estbc-sm-cim", "chirp", 2, 2, 128, 4, 7},
    {"estbc-sm-cim", "cpm", 4, 1, 8, -64, 5}, {"sm-cim", "user", 2, 1, 8, -16, 6},
};

/* The share of the power, summed over the antennas, within `width` of the sample rate. */
static double share_within(const sample_rows *burst, double width)
{
    smcim_fft fft;
    const int size = 2 << smcim_floor_log2((long long)burst->length);
    double inside = 0;
    double total = 0;
    assert_ok(smcim_fft_init(&fft, size, 1, FFTW_FORWARD));
    for (int t = 0; t < burst->antennas; t++) {
        memcpy(fft.input, burst->rows[t], burst->length * sizeof(smcim_complex));
        smcim_fft_run(&fft);
        for (int k = 0; k < size; k++) {
            total += smcim_power(fft.output[k]);
            inside += fmin(k, size - k) <= width * size / 2 ? smcim_power(fft.output[k]) : 0;
        }
    }
    smcim_fft_clear(&fft);
    return inside / total;
}

static void bursts_stay_in_the_band_and_below_the_peak(void **state)
{
    (void)state;
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    for (int i = 0; i < 3 * COUNT(links); i++) {
        uint8_t payload[64];
        config.sample_rate = (double[]){500e3, 250e3, 337e3}[i / COUNT(links)];
        config.peak = i % 2 ? 1 : 0.25;
        draw_bytes(payload, sizeof payload, i < COUNT(links) ? 256 : 1);
        modem_rig *rig = rig_create(make_link(links[i % COUNT(links)]), &config);
        sample_rows burst = rig_burst(rig, payload, sizeof payload);
        float peak = 0;
        for (size_t n = 0; n < burst.antennas * burst.length; n++) {
            peak = fmaxf(peak, cabsf(burst.rows[n / burst.length][n % burst.length]));
        }
        assert_true(peak <= config.peak && peak > 0.5 * config.peak);
        assert_true(share_within(&burst, 1.15 * config.bandwidth / config.sample_rate) >= 0.99);
        rows_free(&burst);
        rig_free(rig);
    }
}

static void presets_keep_within_loras_time_on_air(void **state)
{
    (void)state;
    static const char *const names[] = {"1x1", "1x4", "2x1", "2x2", "2x4", "3x3", "4x1", "4x4"};
    for (int i = 0; i < COUNT(names); i++) {
        modem_rig *rig = rig_create(make_preset(names[i], 7), NULL);
        assert_in_range(smcim_transmitter_burst_length(rig->transmitter, 32), 34000, 36000);
        rig_free(rig);
    }
}

static void check_pieces(const char *envelope)
{
    const uint8_t payload[100] = {1, 2, 3};
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.sample_rate = 301e3;
    config.envelope = envelope;
    modem_rig *rig = rig_create(make_preset("2x4", 6), &config);
    sample_rows whole = rig_burst(rig, payload, sizeof payload);
    sample_rows piece = rows_create(2, 300);
    assert_ok(smcim_transmitter_start(rig->transmitter, payload, sizeof payload));
    for (size_t done = 0; done < whole.length;) {
        const size_t count =
            smcim_transmitter_read(rig->transmitter, piece.rows, 1 + draw_below(300));
        assert_in_range(count, 1, whole.length - done);
        assert_memory_equal(piece.rows[1], whole.rows[1] + done, count * sizeof(smcim_complex));
        done += count;
    }
    assert_int_equal(smcim_transmitter_read(rig->transmitter, piece.rows, 300), 0);
    rows_free(&whole);
    rows_free(&piece);
    rig_free(rig);
}

static void reading_in_pieces_gives_the_same_burst(void **state)
{
    (void)state;
    check_pieces("rrc");
    check_pieces("constant");
}

static void rate_and_channel_change_between_bursts(void **state)
{
    (void)state;
    const uint8_t payload[20] = {1, 2, 3};
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.fec = "1/3";
    modem_rig *fixed = rig_create(make_preset("2x2", 5), &config);
    modem_rig *changed = rig_create(make_preset("2x2", 5), NULL);
    assert_ok(smcim_transmitter_set_fec(changed->transmitter, "1/3"));
    assert_ok(smcim_transmitter_set_channel(changed->transmitter, -100e3));
    assert_refused(smcim_transmitter_set_fec(changed->transmitter, "4/5"), "4/5");
    assert_refused(smcim_transmitter_set_channel(changed->transmitter, 188e3), "187500");

    sample_rows centred = rig_burst(fixed, payload, sizeof payload);
    smcim_complex moved[2];
    assert_ok(smcim_transmitter_start(changed->transmitter, payload, sizeof payload));
    assert_refused(smcim_transmitter_set_fec(changed->transmitter, "auto"), "unread");
    size_t n = 0;
    for (; smcim_transmitter_read(changed->transmitter, (smcim_complex *[]){moved, moved + 1}, 1);
         n++) {
        assert_near(moved[1], centred.rows[1][n] * cexp(-0.4 * I * TEST_PI * (double)n), 1e-5);
    }
    assert_int_equal(n, centred.length);
    rows_free(&centred);
    rig_free(fixed);
    rig_free(changed);
}

static void misuse_is_refused(void **state)
{
    (void)state;
    static const uint8_t payload[SMCIM_MAX_PAYLOAD + 1];
    modem_rig *rig = rig_create(make_preset("2x2", 5), NULL);
    assert_refused(smcim_transmitter_start(rig->transmitter, payload, sizeof payload),
                   "2048 bytes");
    assert_refused(smcim_transmitter_start(rig->transmitter, NULL, 1), "payload is NULL");
    assert_ok(smcim_transmitter_start(rig->transmitter, NULL, 0));
    assert_refused(smcim_transmitter_start(rig->transmitter, payload, 1), "unread");
    smcim_transmitter_reset(rig->transmitter);
    assert_ok(smcim_transmitter_start(rig->transmitter, payload, 1));

    static const char *const messages[] = {"sample_rate = 249000",
                                           "bandwidth = nan",
                                           "peak = 1.5",
                                           "0 to 65535",
                                           "3/4",
                                           "detector",
                                           "struct_size",
                                           "channel_hz = 190000",
                                           "max_bursts = 0",
                                           "look_back = -1",
                                           "rrc, constant",
                                           "work_limit = -1"};
    smcim_modem_config configs[COUNT(messages)];
    for (int i = 0; i < COUNT(configs); i++) {
        configs[i] = (smcim_modem_config)SMCIM_MODEM_DEFAULTS;
    }
    configs[0].sample_rate = 249e3;
    configs[1].bandwidth = NAN;
    configs[2].peak = 1.5;
    configs[3].network_id = 65536;
    configs[4].fec = "4/5";
    configs[5].detector = NULL;
    configs[6].struct_size = 0;
    configs[7].channel_hz = 190e3;
    configs[8].max_bursts = 0;
    configs[9].look_back = -1;
    configs[10].envelope = "flat";
    configs[11].work_limit = -1;
    for (int i = 0; i < COUNT(configs); i++) {
        smcim_transmitter *transmitter = rig->transmitter;
        assert_refused(smcim_transmitter_create(rig->link, &configs[i], &transmitter), messages[i]);
        assert_null(transmitter);
    }
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bursts_stay_in_the_band_and_below_the_peak),
        cmocka_unit_test(presets_keep_within_loras_time_on_air),
        cmocka_unit_test(reading_in_pieces_gives_the_same_burst),
        cmocka_unit_test(rate_and_channel_change_between_bursts),
        cmocka_unit_test(misuse_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
