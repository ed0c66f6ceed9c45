/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The random numbers against their distributions, and against libm's Box-Muller transform. */
#include "channel_rig.h"

#include "core/simd.h"
#include "dsp/random.h"

enum { DRAWS = 1 << 18 };
static smcim_complex values[DRAWS];

static void gaussian_values_are_the_transform_of_the_words(void **state)
{
    (void)state;
    for (int fast = 0; fast < 2; fast++) {
        smcim_simd_allow_fast(fast);
        smcim_random random;
        smcim_random_seed(&random, 3);
        smcim_random twin = random;
        smcim_random_gaussian(&random, 2, values, 10001);
        uint32_t words[2][SMCIM_GENERATORS];
        for (int n = 0; n < 10001; n++) {
            const int i = n % SMCIM_GENERATORS;
            if (i == 0) {
                smcim_random_words(&twin, (uint32_t *)words, sizeof words / sizeof(uint32_t));
            }
            const double radius = sqrt(-2 * log(((words[0][i] >> 1) + 0.5) / 0x1p31));
            assert_near(cabs(values[n] - radius * smcim_phasor(words[1][i] / 0x1p32)), 0, 2e-5);
        }
    }
}

static void power_is_exponential_in_both_tails(void **state)
{
    (void)state;
    smcim_random random;
    smcim_random_seed(&random, 1);
    smcim_random_gaussian(&random, 1, values, DRAWS);
    const double levels[] = {1e-3, 0.1, 1, 4, 7};
    for (int i = 0; i < COUNT(levels); i++) {
        double above = 0;
        for (int n = 0; n < DRAWS; n++) {
            above += smcim_power(values[n]) > levels[i];
        }
        const double p = exp(-levels[i]);
        assert_near(above / DRAWS, p, 4 * sqrt(p * (1 - p) / DRAWS));
    }
}

static void values_are_white_and_circular(void **state)
{
    (void)state;
    smcim_random random;
    smcim_random_seed(&random, 0);
    smcim_random_gaussian(&random, 1, values, DRAWS);
    for (int lag = 1; lag <= 2 * SMCIM_GENERATORS + 1; lag++) {
        double complex plain = 0;
        double complex conjugate = 0;
        for (int n = lag; n < DRAWS / 4; n++) {
            plain += values[n] * values[n - lag + 1];
            conjugate += values[n] * conjf(values[n - lag]);
        }
        assert_near(cabs(plain), 0, 4 * sqrt(DRAWS / 2.0));
        assert_near(cabs(conjugate), 0, 4 * sqrt(DRAWS / 4.0));
    }
}

static void bits_are_fair_and_independent(void **state)
{
    (void)state;
    static uint8_t bits[DRAWS];
    smcim_random random;
    smcim_random_seed(&random, 2);
    smcim_random_bits(&random, bits, DRAWS);
    for (int lag = 1; lag <= 512; lag *= 2) {
        double both = 0;
        for (int n = lag; n < DRAWS; n++) {
            both += bits[n] * bits[n - lag];
        }
        assert_near(both / (DRAWS - lag), 0.25, 0.005);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gaussian_values_are_the_transform_of_the_words),
        cmocka_unit_test(power_is_exponential_in_both_tails),
        cmocka_unit_test(values_are_white_and_circular),
        cmocka_unit_test(bits_are_fair_and_independent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
