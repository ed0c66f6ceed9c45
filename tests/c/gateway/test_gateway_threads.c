/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Threads and cuts leave no trace. `./run test` also runs this under ThreadSanitizer. */
#include "gateway_rig.h"

static void the_packets_are_the_same_bit_for_bit_and_in_the_same_order(void **state)
{
    (void)state;
    static const int sf[] = {5, 6};
    draw_seed(1);
    band_rig *band = band_create(2, 1.25e6, 5, 0.14);
    band->config.sf = sf;
    band->config.sf_count = COUNT(sf);
    for (int i = 0; i < 20; i++) {
        band_add(band, draw_node(i % 5, 5 + draw_below(2), 1 << draw_below(3), draw_between(0, 40),
                                 draw_below(120000)));
    }
    band_receive(band, band->air.length);
    assert_true(band->arrived >= 10);
    const uint64_t digest = band->digest;
    const smcim_receiver_counters counts = *smcim_gateway_get_counters(band->gateway)->total;

    const size_t pieces[] = {97, 30011};
    for (int i = 0; i < COUNT(pieces); i++) {
        band->config.threads = 2 + i;
        band_receive(band, pieces[i]);
        assert_int_equal(band->digest, digest);
        assert_memory_equal(smcim_gateway_get_counters(band->gateway)->total, &counts,
                            sizeof counts);
    }
    band_free(band);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_packets_are_the_same_bit_for_bit_and_in_the_same_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
