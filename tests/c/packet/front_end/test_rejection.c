/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/work.h"
#include "modem_rig.h"
#include "packet/front_end/rejection.h"

enum { SAMPLES = 4096, START = 1024, SPAN = 1024 };

/* Whether the running search excises so many tones, each 30 dB up and from its own direction. */
static bool is_excised(const char *preset, int tones, bool steady)
{
    smcim_link *link = make_preset(preset, 7);
    const int nr = link->config.nr;
    smcim_modem_base *base = NULL;
    smcim_rejection rejection;
    smcim_history history;
    assert_ok(smcim_modem_base_create(link, &(smcim_modem_config)SMCIM_MODEM_DEFAULTS, sizeof *base,
                                      &base));
    assert_ok(smcim_rejection_init(&rejection, base, SPAN));
    smcim_history_init(&history, &base->arena, nr, SAMPLES, 0);
    history.horizon = SAMPLES;
    history.has_spurs = steady;
    for (int r = 0; r < nr; r++) {
        draw_gaussians(history.rows[r], SAMPLES, 1);
    }
    for (int tone = 0; tone < tones; tone++) {
        for (int r = 0; r < nr; r++) {
            const double complex path = sqrt(1000) * cexp(I * draw_between(0, 2 * TEST_PI));
            for (int n = 0; n < SAMPLES; n++) {
                history.rows[r][n] += (smcim_complex)(path * cexp(I * (0.3 + 0.1 * tone) * n));
            }
        }
    }
    smcim_start_work_meter();
    const smcim_history *clean =
        smcim_reject(&rejection, &history, START, SPAN, SMCIM_WHITEN_QUICKLY);
    const bool excised = smcim_work_done() > smcim_cost_of(SMCIM_WORK_EXCISION, nr * SPAN);
    assert_ptr_equal(clean, &rejection.clean);
    smcim_excisor_clear(&rejection.excisor);
    smcim_modem_base_destroy(base);
    smcim_link_destroy(link);
    return excised;
}

static void the_search_spares_excision_only_where_nulling_costs_little(void **state)
{
    (void)state;
    draw_seed(1);
    for (int trial = 0; trial < 20; trial++) {
        assert_false(is_excised("1x4", 1, false));
        assert_true(is_excised("1x4", 1, true));
        assert_true(is_excised("1x4", 2, false));
        assert_true(is_excised("1x2", 1, false));
        assert_true(is_excised("1x1", 1, false));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_search_spares_excision_only_where_nulling_costs_little)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
