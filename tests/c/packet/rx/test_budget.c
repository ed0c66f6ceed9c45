/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The budget alone, against jobs that always want more. */
#include "harness.h"
#include "packet/rx/budget.h"

enum { CHANNELS = 8, TICKS = 2000, TICK_CHIPS = 3584 };
static const double SECONDS = TICKS * TICK_CHIPS / 125e3;

typedef struct {
    smcim_priority priority;
    double cost; /* of each job; 0 for a channel that has none */
    double spent;
} demand;

/* Returns the reference cores that all took. */
static double serve(double limit, demand *demands)
{
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    modem.work_limit = limit;
    smcim_budget budget;
    smcim_account accounts[CHANNELS] = {0};
    smcim_account *pointers[CHANNELS];
    for (int c = 0; c < CHANNELS; c++) {
        pointers[c] = &accounts[c];
    }
    assert_ok(smcim_budget_init(&budget, &modem, 1, CHANNELS, 1, TICK_CHIPS));
    double total = 0;
    for (int tick = 0; tick < TICKS; tick++) {
        smcim_budget_tick(&budget, pointers, CHANNELS);
        const double before = total;
        for (int c = 0; c < CHANNELS; c++) {
            demand *wants = &demands[c];
            while (wants->cost > 0 &&
                   smcim_ask_account(&accounts[c], wants->priority, wants->cost)) {
                smcim_charge_account(&accounts[c], wants->priority, wants->cost);
                wants->spent += wants->cost;
                total += wants->cost;
            }
        }
        assert_true(total - before < 0.1e9 * limit);
    }
    return total / 1e9 / SECONDS;
}

static void no_demand_exceeds_the_limit_and_none_is_starved(void **state)
{
    (void)state;
    draw_seed(1);
    for (int trial = 0; trial < 50; trial++) {
        const double limit = draw_between(0.3, 3);
        demand demands[CHANNELS];
        for (int c = 0; c < CHANNELS; c++) {
            demands[c] = (demand){SMCIM_ACQUISITION + draw_below(2),
                                  .cost = limit * pow(10, draw_between(5, 7.7))};
        }
        const double cores = serve(limit, demands);
        assert_true(cores <= limit && cores > 0.7 * limit);
        for (int c = 0; c < CHANNELS; c++) {
            assert_true(demands[c].spent > 0.1 * cores * 1e9 * SECONDS / CHANNELS);
        }
    }
}

static void speculation_takes_a_small_share(void **state)
{
    (void)state;
    demand demands[CHANNELS] = {{SMCIM_SPECULATION, .cost = 1e6}, {SMCIM_LONG_SHOT, .cost = 2e7}};
    const double cores = serve(1, demands);
    assert_true(cores > 0.05 && cores < 0.2);
}

static void a_limit_below_listening_is_refused(void **state)
{
    (void)state;
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    modem.work_limit = 0.1;
    assert_refused(smcim_budget_init(&(smcim_budget){0}, &modem, 4, 8, 6, TICK_CHIPS),
                   "work_limit = 0.1: must be at least 0.2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_demand_exceeds_the_limit_and_none_is_starved),
        cmocka_unit_test(speculation_takes_a_small_share),
        cmocka_unit_test(a_limit_below_listening_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
