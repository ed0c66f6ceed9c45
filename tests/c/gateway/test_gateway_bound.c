/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway's bound on work, by the meter's count. tests/bench/bench_bound.c has the CPU's. */
#include "gateway_rig.h"

enum { CHANNELS = 4, PIECE = 26000 };
static const double SECONDS = 0.6;
static const double LIMIT = 0.3;

/* Preambles without end on all channels but the last, which carries packets. */
static band_rig *jammed_band(void)
{
    static const int sf[] = {6, 7};
    draw_seed(1);
    band_rig *band = band_create(2, 1e6, CHANNELS, SECONDS);
    band->config.sf = sf;
    band->config.sf_count = COUNT(sf);
    band->modem.work_limit = LIMIT;
    for (int c = 0; c < CHANNELS - 1; c++) {
        band_add_chirps(band, "uudddddddduuU", 6 + c % 2, band->channels[c], 15, 0, SIZE_MAX);
    }
    for (size_t start = 1000; start + 60000 < band->air.length;) {
        start = band_add(band, draw_node(CHANNELS - 1, 7, 1, 0, start))->end;
    }
    return band;
}

static const smcim_receiver_counters *counts_of(const band_rig *band)
{
    return smcim_gateway_get_counters(band->gateway)->total;
}

static void jammed_channels_do_not_starve_another(void **state)
{
    (void)state;
    band_rig *band = jammed_band();
    band_receive(band, PIECE);
    assert_int_equal(band->arrived, band->node_count);
    assert_true(counts_of(band)->work < LIMIT * SECONDS);
    for (int c = 0; c < CHANNELS - 1; c++) {
        assert_true(smcim_gateway_get_channel(band->gateway, c)->shed > 0);
    }

    /* What is shed depends on neither threads nor cuts. */
    const uint64_t digest = band->digest;
    const smcim_receiver_counters counts = *counts_of(band);
    band->config.threads = 3;
    band_receive(band, 777);
    assert_int_equal(band->digest, digest);
    assert_memory_equal(counts_of(band), &counts, sizeof counts);

    band->modem.work_limit = 100;
    band_receive(band, PIECE);
    assert_true(counts_of(band)->work > 2 * LIMIT * SECONDS);
    band_free(band);
}

static void breaks_do_not_refill_the_budget(void **state)
{
    (void)state;
    enum { RUN = 3 * PIECE };
    band_rig *band = jammed_band();
    band_open(band);
    for (size_t start = 0; start + RUN <= band->air.length; start += RUN) {
        band_push(band, start, start + RUN);
        for (int i = 0; i < 5; i++) {
            smcim_gateway_flush(band->gateway);
        }
    }
    assert_true(counts_of(band)->work > LIMIT * SECONDS / 3);
    assert_true(counts_of(band)->work < LIMIT * SECONDS);
    band_free(band);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jammed_channels_do_not_starve_another),
        cmocka_unit_test(breaks_do_not_refill_the_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
