/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fails each of the library's allocations in turn. Under the sanitizers, a leak fails too. */
#include "modem_rig.h"

#include <smcim/ber.h>
#include <smcim/csi.h>
#include <smcim/detector.h>
#include <smcim/frame.h>
#include <smcim/gateway.h>
#include <smcim/packet_loss.h>

static _Atomic long allocations_left = -1;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap fixes these names */
void *__real_aligned_alloc(size_t alignment, size_t size);
void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return allocations_left-- == 0 ? NULL : __real_aligned_alloc(alignment, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* `call` is made with allocation 0, 1, 2 ... failing, until it gets all that it asks for. */
#define survive_each_failure(call, clean_up)                            \
    for (long failing = 0, done = 0; !done; failing++) {                \
        allocations_left = failing;                                     \
        const smcim_status status = (call);                             \
        done = allocations_left >= 0;                                   \
        allocations_left = -1;                                          \
        assert_true(failing > 0 || !done);                              \
        assert_int_equal(status, done ? SMCIM_OK : SMCIM_ERROR_MEMORY); \
        clean_up;                                                       \
    }

static void ignore_packet(const smcim_packet *packet, void *context)
{
    (void)packet;
    (void)context;
}

/* Every burst takes the same allocations, and the work here grows as the square of their number. */
static smcim_modem_config small_modem(void)
{
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    modem.max_bursts = 2;
    return modem;
}

static void check_modem(const smcim_link *link)
{
    const smcim_modem_config modem = small_modem();
    smcim_transmitter *transmitter = NULL;
    smcim_receiver *receiver = NULL;
    smcim_framer *framer = NULL;
    smcim_frame_sync *sync = NULL;
    survive_each_failure(smcim_transmitter_create(link, &modem, &transmitter),
                         smcim_transmitter_destroy(transmitter));
    survive_each_failure(smcim_receiver_create(link, &modem, ignore_packet, NULL, &receiver),
                         smcim_receiver_destroy(receiver));
    survive_each_failure(smcim_framer_create(link, &modem, 4, &framer),
                         smcim_framer_destroy(framer));
    survive_each_failure(smcim_frame_sync_create(link, &modem, 4, &sync),
                         smcim_frame_sync_destroy(sync));
}

static void check_stages(const smcim_link *link)
{
    smcim_link *copy = NULL;
    smcim_detector *detector = NULL;
    smcim_estimator *estimator = NULL;
    survive_each_failure(smcim_link_create(smcim_link_get_config(link), &copy),
                         smcim_link_destroy(copy));
    survive_each_failure(smcim_detector_create(link, "ml", &detector),
                         smcim_detector_destroy(detector));
    survive_each_failure(smcim_estimator_create(link, "mmse", 1, &estimator),
                         smcim_estimator_destroy(estimator));
}

static void check_simulations(const smcim_link *link)
{
    const smcim_modem_config modem = small_modem();
    smcim_loss_config loss_config = SMCIM_LOSS_DEFAULTS;
    smcim_ber_config ber_config = SMCIM_BER_DEFAULTS;
    loss_config.threads = ber_config.threads = 1;
    ber_config.csi = "ls";
    smcim_loss *loss = NULL;
    smcim_ber *ber = NULL;
    survive_each_failure(smcim_loss_create(link, &modem, &loss_config, &loss),
                         smcim_loss_destroy(loss));
    survive_each_failure(smcim_ber_create(link, &ber_config, &ber), smcim_ber_destroy(ber));
}

static void check_crowded_band(void)
{
    const smcim_modem_config modem = small_modem();
    const smcim_interferer_config tones[] = {SMCIM_INTERFERER_DEFAULTS, SMCIM_INTERFERER_DEFAULTS};
    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    channel.doppler_hz = 1;
    channel.tap_delays = (const double[]){0, 1e-5};
    channel.interferers = tones;
    channel.tap_count = channel.interferer_count = 2;
    smcim_loss_config config = SMCIM_LOSS_DEFAULTS;
    config.channel = &channel;
    config.offered_load = 1;
    config.threads = 1;
    smcim_link *link = make_preset("1x1", 5);
    smcim_loss *loss = NULL;
    survive_each_failure(smcim_loss_create(link, &modem, &config, &loss), smcim_loss_destroy(loss));
    smcim_link_destroy(link);
}

static void ignore_heard(const smcim_gateway_packet *packet, void *context)
{
    (void)packet;
    (void)context;
}

static void check_gateway(void)
{
    smcim_gateway_config config = SMCIM_GATEWAY_DEFAULTS;
    config.channels = (const double[]){-100e3, 0, 100e3};
    config.channel_count = 3;
    config.sf = (const int[]){5};
    config.sf_count = 1;
    config.nt = NULL;
    config.threads = 2;
    const smcim_modem_config modem = small_modem();
    smcim_gateway *gateway = NULL;
    survive_each_failure(smcim_gateway_create(&config, &modem, ignore_heard, NULL, &gateway),
                         smcim_gateway_destroy(gateway));
}

static void a_failed_allocation_is_an_error(void **state)
{
    (void)state;
    static const link_brief links[] = {{"sm-cim", "chirp", 2, 2, 32, 4, 5},
                                       {"estbc-sm-cim", "cpm", 3, 1, 30, 2, 5},
                                       {"stbc-sm-cim", "user", 2, 1, 4, 4, 5}};
    for (int i = 0; i < COUNT(links); i++) {
        smcim_link *link = make_link(links[i]);
        check_stages(link);
        check_modem(link);
        check_simulations(link);
        smcim_link_destroy(link);
    }
    check_crowded_band();
    check_gateway();
}

/* So no header, and no length of run, can make it take more. */
static void the_modem_allocates_nothing_once_made(void **state)
{
    (void)state;
    modem_rig *rig = rig_create(make_preset("2x2", 5), NULL);
    const propagation way = draw_propagation(rig, 100);
    allocations_left = 0;
    assert_true(rig_carries(rig, SMCIM_MAX_PAYLOAD, &way, 0));
    assert_int_equal(allocations_left, 0);
    allocations_left = -1;
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_allocation_is_an_error),
        cmocka_unit_test(the_modem_allocates_nothing_once_made),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
