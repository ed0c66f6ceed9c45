/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scene_rig.h"

#include <smcim/rejector.h>

enum { SAMPLES = 40000, CHIRP = 256 /* at the output */, SETTLED = 16 * CHIRP };

/* The rig's recording through a rejector, in random pieces of under `longest` samples. */
static sample_rows reject(const modem_rig *rig, smcim_rejector *rejector, int longest)
{
    sample_rows output = rows_create(rig->nr, SAMPLES);
    size_t made = 0;
    for (size_t done = 0, run = 1; done < SAMPLES || run > 0;) {
        const smcim_complex *inputs[SMCIM_MAX_NR];
        smcim_complex *outputs[SMCIM_MAX_NR];
        for (int r = 0; r < rig->nr; r++) {
            inputs[r] = rig->air.rows[r] + done;
            outputs[r] = output.rows[r] + made;
        }
        const size_t count = (size_t)fmin(draw_below(longest), (double)(SAMPLES - done));
        const size_t room = (size_t)fmin(1 + draw_below(longest), (double)(SAMPLES - made));
        size_t taken = 0;
        run = smcim_rejector_process(rejector, inputs, count, &taken, outputs, room);
        assert_true(taken == count || run == room);
        done += taken;
        made += run;
    }
    assert_in_range(made, SAMPLES / 2 - 5 * CHIRP, SAMPLES / 2);
    output.length = made;
    return output;
}

typedef struct {
    double power_db;    /* of the first antenna */
    double correlation; /* of the first antenna with the last */
} statistics;

static statistics measure(const modem_rig *rig, int nulling, int excision)
{
    smcim_modem_config config = rig->config;
    smcim_rejector *rejector = NULL;
    config.nulling = nulling;
    config.excision = excision;
    assert_ok(smcim_rejector_create(rig->link, &config, &rejector));
    sample_rows output = reject(rig, rejector, SAMPLES);
    const smcim_complex *first = output.rows[0];
    const smcim_complex *last = output.rows[rig->nr - 1];
    double energies[2] = {0};
    double complex product = 0;
    for (size_t n = SETTLED; n < output.length; n++) {
        energies[0] += pow(cabsf(first[n]), 2);
        energies[1] += pow(cabsf(last[n]), 2);
        product += first[n] * conjf(last[n]);
    }
    rows_free(&output);
    smcim_rejector_destroy(rejector);
    return (statistics){10 * log10(energies[0] / (double)(output.length - SETTLED)),
                        cabs(product) / sqrt(energies[0] * energies[1])};
}

static modem_rig *noisy_rig(const char *preset)
{
    modem_rig *rig = rig_create(make_preset(preset, 7), NULL);
    rig_record(rig, SAMPLES);
    add_unit_noise(rig);
    return rig;
}

static const double complex DIRECTION[] = {30, 30 * I, -30, 18 + 24 * I}; /* 29.5 dB */

static void excision_brings_a_tone_down_to_the_noise(void **state)
{
    (void)state;
    draw_seed(1);
    modem_rig *rig = noisy_rig("1x1");
    const double noise_db = measure(rig, 0, 0).power_db;
    assert_near(measure(rig, 1, 1).power_db, noise_db, 0.1);
    add_interferer(rig, TONE, DIRECTION, 0, SAMPLES);
    assert_near(measure(rig, 0, 1).power_db, noise_db, 1.5);
    assert_near(measure(rig, 1, 0).power_db, 29.5, 0.5);
    rig_free(rig);
}

static void nulling_brings_a_direction_down_to_the_noise(void **state)
{
    (void)state;
    draw_seed(3);
    modem_rig *rig = noisy_rig("4x4");
    const double noise_db = measure(rig, 0, 0).power_db;
    assert_near(measure(rig, 1, 1).power_db, noise_db, 0.1);
    add_interferer(rig, WIDEBAND, DIRECTION, 0, SAMPLES);
    assert_near(measure(rig, 1, 0).power_db, noise_db, 1);
    assert_true(measure(rig, 1, 0).correlation < 0.05);
    assert_true(measure(rig, 0, 1).correlation > 0.99);
    rig_free(rig);
}

static void cuts_and_an_earlier_stream_change_nothing(void **state)
{
    (void)state;
    draw_seed(2);
    modem_rig *rig = noisy_rig("2x2");
    smcim_rejector *rejector = NULL;
    add_interferer(rig, LORA, DIRECTION, SAMPLES / 3, SAMPLES);
    add_interferer(rig, TONE, DIRECTION + 2, 0, SAMPLES);
    assert_ok(smcim_rejector_create(rig->link, &rig->config, &rejector));
    sample_rows first = reject(rig, rejector, SAMPLES);
    smcim_rejector_reset(rejector);
    sample_rows second = reject(rig, rejector, 100);
    assert_int_equal(first.length, second.length);
    for (int r = 0; r < rig->nr; r++) {
        assert_true(memcmp(first.rows[r], (void *)second.rows[r],
                           first.length * sizeof(smcim_complex)) == 0);
    }
    rows_free(&first);
    rows_free(&second);
    smcim_rejector_destroy(rejector);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(excision_brings_a_tone_down_to_the_noise),
        cmocka_unit_test(nulling_brings_a_direction_down_to_the_noise),
        cmocka_unit_test(cuts_and_an_earlier_stream_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
