/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A gateway program of 1.1, whose structs are shorter than today's. */
#include "old.h"

#include <smcim/gateway.h>
#include <smcim/transmitter.h>

enum { SAMPLES = 30000, START = 2000 };

static void count_packet(const smcim_gateway_packet *heard, void *context)
{
    assert_int_equal(heard->channel, 1);
    assert_int_equal(heard->packet->length, 3);
    assert_memory_equal(heard->packet->payload, "old", 3);
    assert_int_equal(smcim_link_get_config(heard->packet->link)->sf, 6);
    ++*(int *)context;
}

static void it_hears_a_node(void **state)
{
    (void)state;
    static smcim_complex samples[SAMPLES];
    smcim_modem_config modem_defaults = SMCIM_MODEM_DEFAULTS;
    const smcim_modem_config *modem = FENCED(modem_defaults);
    smcim_link *link = old_preset("1x1");
    smcim_transmitter *transmitter = NULL;
    assert_int_equal(smcim_transmitter_create(link, modem, &transmitter), SMCIM_OK);
    assert_int_equal(smcim_transmitter_start(transmitter, (const uint8_t *)"old", 3), SMCIM_OK);
    smcim_transmitter_read(transmitter, (smcim_complex *[]){samples + START}, SAMPLES - START);

    smcim_gateway_config config = SMCIM_GATEWAY_DEFAULTS;
    config.channels = (const double[]){-170e3, 0};
    config.channel_count = 2;
    config.sf = (const int[]){5, 6};
    config.sf_count = 2;
    int heard = 0;
    smcim_gateway *gateway = NULL;
    assert_int_equal(smcim_gateway_create(FENCED(config), modem, count_packet, &heard, &gateway),
                     SMCIM_OK);
    smcim_gateway_push(gateway, (const smcim_complex *[]){samples}, SAMPLES);
    smcim_gateway_flush(gateway);
    assert_int_equal(heard, 1);
    assert_int_equal(smcim_gateway_get_counters(gateway)->total->delivered, 1);
    assert_int_equal(smcim_gateway_get_channel(gateway, 1)->packets, 1);
    smcim_gateway_destroy(gateway);
    smcim_transmitter_destroy(transmitter);
    smcim_link_destroy(link);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_hears_a_node)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
