/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Hands the library each struct that a 1.0 program fills, and reads each that it gets back. */
#include "old.h"

#include <smcim/ber.h>
#include <smcim/frame.h>
#include <smcim/packet_loss.h>
#include <smcim/receiver.h>
#include <smcim/transmitter.h>

#include <complex.h>

enum { ROOM = 1 << 15, DELAY = 3000, CFO_HZ = 4000 };

static smcim_link *link_2x2;
static smcim_modem_config *modem;
static smcim_channel_config *air;
static smcim_complex samples[4][ROOM];
static smcim_complex *const sent[] = {samples[0], samples[1]};
static smcim_complex *const heard[] = {samples[2], samples[3]};
#define READ_ONLY(rows) ((const smcim_complex *const *)(rows))

static int set_up(void **state)
{
    (void)state;
    static const double gains_db[] = {0, -10};
    smcim_modem_config modem_defaults = SMCIM_MODEM_DEFAULTS;
    smcim_channel_config air_defaults = SMCIM_CHANNEL_DEFAULTS;
    link_2x2 = old_preset("2x2");
    modem = FENCED(modem_defaults);
    modem->fec = "2/3";
    air = FENCED(air_defaults);
    air->fading = "awgn";
    air->noise_variance = 0.01;
    air->delay = DELAY;
    air->carrier_offset_hz = CFO_HZ;
    air->rx_gain_db = gains_db;
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    smcim_link_destroy(link_2x2);
    return 0;
}

static size_t pass_channel(size_t count)
{
    smcim_channel *channel = NULL;
    size_t taken = 0;
    assert_int_equal(smcim_channel_create(air, &channel), SMCIM_OK);
    const size_t made = smcim_channel_process(channel, READ_ONLY(sent), count, &taken, heard, ROOM);
    smcim_channel_destroy(channel);
    assert_int_equal(made, count + DELAY);
    return made;
}

static void check_measurements(smcim_measurements measured)
{
    assert_float_equal(measured.sample, DELAY, 1);
    assert_float_equal(measured.carrier_offset_hz, CFO_HZ, 50);
    assert_float_equal(measured.level_db[0] - measured.level_db[1], 10, 1);
    assert_float_equal(cabsf(measured.channel[0] / measured.channel[2]), 3.16, 0.5);
}

static void check_packet(const smcim_packet *packet, void *context)
{
    assert_int_equal(packet->length, 3);
    assert_memory_equal(packet->payload, context, 3);
    assert_string_equal(packet->fec, "2/3");
    check_measurements(*packet->measured);
}

static void a_packet_arrives(void **state)
{
    (void)state;
    uint8_t payload[] = "old";
    smcim_transmitter *transmitter = NULL;
    smcim_receiver *receiver = NULL;
    assert_int_equal(smcim_transmitter_create(link_2x2, modem, &transmitter), SMCIM_OK);
    assert_int_equal(smcim_receiver_create(link_2x2, modem, check_packet, payload, &receiver),
                     SMCIM_OK);
    assert_int_equal(smcim_transmitter_start(transmitter, payload, 3), SMCIM_OK);
    const size_t count = pass_channel(smcim_transmitter_read(transmitter, sent, ROOM));
    smcim_receiver_push(receiver, READ_ONLY(heard), count);
    const smcim_receiver_counters one = {.detected = 1, .delivered = 1};
    assert_memory_equal(smcim_receiver_get_counters(receiver), &one, sizeof one);
    smcim_receiver_destroy(receiver);
    smcim_transmitter_destroy(transmitter);
}

static void a_frame_arrives(void **state)
{
    (void)state;
    smcim_framer *framer = NULL;
    smcim_frame_sync *sync = NULL;
    assert_int_equal(smcim_framer_create(link_2x2, modem, 4, &framer), SMCIM_OK);
    assert_int_equal(smcim_frame_sync_create(link_2x2, modem, 4, &sync), SMCIM_OK);
    memset(samples, 0, sizeof samples);
    const size_t length = smcim_framer_write(framer, READ_ONLY(sent), ROOM);
    const size_t count = pass_channel(smcim_framer_read(framer, sent, ROOM));
    const smcim_frame *frame = NULL;
    smcim_frame_sync_push(sync, READ_ONLY(heard), count, &frame);
    frame = frame ? frame : smcim_frame_sync_flush(sync);
    assert_int_equal(frame->length, length);
    check_measurements(*frame->measured);
    smcim_frame_sync_destroy(sync);
    smcim_framer_destroy(framer);
}

static void packet_loss_is_simulated(void **state)
{
    (void)state;
    smcim_loss_config config = SMCIM_LOSS_DEFAULTS;
    config.channel = air;
    config.max_packets = 3;
    config.threads = 1;
    smcim_loss *simulation = NULL;
    const smcim_loss_result *result = NULL;
    assert_int_equal(smcim_loss_create(link_2x2, modem, FENCED(config), &simulation), SMCIM_OK);
    assert_int_equal(smcim_loss_run(simulation, 5, NULL, NULL, &result), SMCIM_OK);
    assert_true(result->packets == 3 && result->lost == 0 && result->seconds > 0.01);
    assert_int_equal(smcim_loss_run(simulation, -40, NULL, NULL, &result), SMCIM_OK);
    assert_int_equal(result->missed, 3);
    smcim_loss_destroy(simulation);
}

static int64_t wrong_bits_with_padding(int byte)
{
    smcim_ber_config config = SMCIM_BER_DEFAULTS;
    config.max_blocks = 500;
    config.threads = 1;
    const size_t used = offsetof(smcim_ber_config, threads) + sizeof config.threads;
    memset((char *)&config + used, byte, sizeof config - used);
    smcim_ber *simulation = NULL;
    const smcim_ber_result *result = NULL;
    assert_int_equal(smcim_ber_create_benchmark("mimo-lora", 2, 2, 4, FENCED(config), &simulation),
                     SMCIM_OK);
    smcim_ber_destroy(simulation);
    assert_int_equal(smcim_ber_create(link_2x2, FENCED(config), &simulation), SMCIM_OK);
    assert_int_equal(smcim_ber_run(simulation, 5, NULL, NULL, &result), SMCIM_OK);
    const smcim_ber_result kept = *result;
    smcim_ber_destroy(simulation);
    assert_true(kept.blocks == 500 && kept.low > 0 && kept.high < 1);
    return kept.wrong_bits;
}

static void what_lies_in_the_padding_does_not_matter(void **state)
{
    (void)state;
    assert_int_equal(wrong_bits_with_padding(0xA5), wrong_bits_with_padding(0));
}

static void copied_settings_make_a_link(void **state)
{
    (void)state;
    old_reuse_settings(link_2x2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_packet_arrives),
        cmocka_unit_test(a_frame_arrives),
        cmocka_unit_test(packet_loss_is_simulated),
        cmocka_unit_test(what_lies_in_the_padding_does_not_matter),
        cmocka_unit_test(copied_settings_make_a_link),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
