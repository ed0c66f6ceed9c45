/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets under other systems' signals. */
#include "scene_rig.h"

static void four_antennas_null_an_interferer_20_to_40_db_up(void **state)
{
    (void)state;
    draw_seed(1);
    for (interferer_kind kind = TONE; kind <= WIDEBAND; kind++) {
        for (int db = 20; db <= 40; db += 20) {
            assert_loss((scene){"4x4", .snr_db = -10, .interferers = {kind}, .interferer_db = db},
                        40, 0.05);
        }
    }
}

static void four_antennas_null_two_interferers(void **state)
{
    (void)state;
    draw_seed(2);
    assert_loss((scene){"4x4", .snr_db = -6, .interferers = {LORA, FSK}, .interferer_db = 30}, 100,
                0.05);
}

static void two_antennas_null_one_interferer(void **state)
{
    (void)state;
    draw_seed(3);
    for (interferer_kind kind = TONE; kind <= LORA; kind++) {
        assert_loss((scene){"2x2", .snr_db = -2, .interferers = {kind}, .interferer_db = 30}, 100,
                    0.05);
    }
}

static void an_interferer_may_start_during_the_packet(void **state)
{
    (void)state;
    draw_seed(4);
    scene about = {"4x4", .snr_db = -6, .interferers = {LORA}, .interferer_db = 30, .late = true};
    assert_loss(about, 100, 0.1);
    about.preset = "2x2";
    about.snr_db = -2;
    assert_loss(about, 100, 0.1);
}

static void one_antenna_cuts_out_a_tone(void **state)
{
    (void)state;
    draw_seed(5);
    for (int db = 20; db <= 40; db += 20) {
        assert_loss((scene){"1x1", .snr_db = 10, .interferers = {TONE}, .interferer_db = db}, 100,
                    0.05);
    }
}

/* The DC blocker must not chop it up. */
static void a_tone_may_lie_on_the_channels_centre(void **state)
{
    (void)state;
    draw_seed(10);
    assert_loss((scene){"1x1", .snr_db = 10, .interferers = {CENTRE_TONE}, .interferer_db = 40}, 40,
                0.05);
}

/* Its chirps are those of our own preamble's edges. */
static void a_lora_preamble_does_not_hide_ours(void **state)
{
    (void)state;
    draw_seed(11);
    assert_loss((scene){"4x4", .snr_db = -10, .interferers = {LORA_PREAMBLE}, .interferer_db = 20},
                20, 0.05);
    assert_loss((scene){"2x2", .snr_db = -2, .interferers = {LORA_PREAMBLE}, .interferer_db = 30},
                20, 0.05);
}

static void other_spreading_factors_and_lengths_do_as_well(void **state)
{
    (void)state;
    draw_seed(6);
    assert_loss((scene){"4x4", .snr_db = -15, .sf = 9, .interferers = {LORA}, .interferer_db = 30},
                20, 0.05);
    assert_loss(
        (scene){"4x4", .snr_db = -9, .length = 200, .interferers = {FSK}, .interferer_db = 30}, 20,
        0.05);
}

/* The same recording, with all methods and then with `without`. */
static void assert_needed(scene about, const smcim_modem_config *without)
{
    enum { PACKETS = 4 };
    modem_rig *rig = scene_rig(&about, NULL);
    scene_record(rig, &about, PACKETS);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), PACKETS);
    rig_configure(rig, without);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 0);
    rig_free(rig);
}

static void nulling_can_be_turned_off(void **state)
{
    (void)state;
    draw_seed(7);
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.nulling = 0;
    assert_needed((scene){"4x4", .snr_db = 0, .interferers = {WIDEBAND}, .interferer_db = 35,
                          .unfaded = true},
                  &config);
}

static void excision_can_be_turned_off(void **state)
{
    (void)state;
    draw_seed(8);
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.excision = 0;
    assert_needed(
        (scene){"1x1", .snr_db = 10, .interferers = {TONE}, .interferer_db = 35, .unfaded = true},
        &config);
}

static void assert_levels_are_measured(scene about)
{
    enum { PACKETS = 3 };
    const double over_noise = about.interferers[0] ? about.snr_db + about.interferer_db : -INFINITY;
    modem_rig *rig = scene_rig(&about, NULL);
    about.unfaded = true;
    scene_record(rig, &about, PACKETS);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), PACKETS);
    for (int i = 0; i < PACKETS; i++) {
        const smcim_measurements *measured = &rig->heard[i].measured;
        assert_near(measured->interference_db, 10 * log10(1 + pow(10, over_noise / 10)), 2);
        assert_near(measured->snr_db, about.snr_db, 2);
        assert_false(measured->uncovered);
    }
    rig_free(rig);
}

static void interference_is_measured_and_snr_is_over_the_noise_alone(void **state)
{
    (void)state;
    draw_seed(9);
    assert_levels_are_measured((scene){"4x4", .snr_db = -5});
    assert_levels_are_measured((scene){"2x2", .snr_db = 30});
    for (interferer_kind kind = TONE; kind <= WIDEBAND; kind++) {
        assert_levels_are_measured(
            (scene){"4x4", .snr_db = -3, .interferers = {kind}, .interferer_db = 30});
        assert_levels_are_measured(
            (scene){"4x4", .snr_db = 5, .interferers = {kind}, .interferer_db = 5});
    }
    assert_levels_are_measured(
        (scene){"1x1", .snr_db = 10, .interferers = {TONE}, .interferer_db = 20});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(four_antennas_null_an_interferer_20_to_40_db_up),
        cmocka_unit_test(four_antennas_null_two_interferers),
        cmocka_unit_test(two_antennas_null_one_interferer),
        cmocka_unit_test(an_interferer_may_start_during_the_packet),
        cmocka_unit_test(one_antenna_cuts_out_a_tone),
        cmocka_unit_test(a_tone_may_lie_on_the_channels_centre),
        cmocka_unit_test(a_lora_preamble_does_not_hide_ours),
        cmocka_unit_test(other_spreading_factors_and_lengths_do_as_well),
        cmocka_unit_test(nulling_can_be_turned_off),
        cmocka_unit_test(excision_can_be_turned_off),
        cmocka_unit_test(interference_is_measured_and_snr_is_over_the_noise_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
