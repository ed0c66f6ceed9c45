/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"
#include "packet/format/segments.h"

static void the_networks_that_fit_a_header_are_those_that_trying_every_id_finds(void **state)
{
    (void)state;
    static smcim_message message;
    smcim_link *link = make_link((link_brief){"sm-cim", "chirp", 2, 2, 16, 4, 7});
    draw_seed(1);
    for (int trial = 0; trial < 2 + LONG_RUN(10); trial++) {
        const smcim_header header = {draw_below(SMCIM_RATES), draw_below(SMCIM_MAX_PAYLOAD + 1)};
        const smcim_segment segment = smcim_get_segment(link, header, 0);
        uint8_t bits[SMCIM_FEC_MAX_BITS];
        uint16_t ids[SMCIM_NETWORKS_PER_CHECK];
        smcim_write_network(&message, trial == 0 ? UINT16_MAX : draw_below(UINT16_MAX));
        smcim_write_header(&message, header);
        smcim_segment_to_bits(&segment, &message, bits);
        smcim_networks_that_fit(bits, ids);
        for (int id = 0; id <= UINT16_MAX; id++) {
            int listed = 0;
            for (int i = 0; i < COUNT(ids); i++) {
                listed += ids[i] == id;
            }
            smcim_write_network(&message, id);
            assert_int_equal(listed, smcim_check_holds(&segment, bits, &message));
        }
    }
    smcim_link_destroy(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_networks_that_fit_a_header_are_those_that_trying_every_id_finds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
