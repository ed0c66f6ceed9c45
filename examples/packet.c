/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One packet through a fading 2x2 channel, with libsmcim alone.
 *   cc packet.c $(pkg-config --cflags --libs smcim) -o packet && ./packet */
#include <smcim/channel.h>
#include <smcim/receiver.h>
#include <smcim/transmitter.h>

#include <stdio.h>
#include <stdlib.h>

enum { ANTENNAS = 2, PIECE = 1024 };

static void check(smcim_status status)
{
    if (status != SMCIM_OK) {
        fprintf(stderr, "%s\n", smcim_last_error());
        exit(EXIT_FAILURE);
    }
}

static void print_packet(const smcim_packet *packet, void *context)
{
    (void)context;
    printf("\"%.*s\" at %.1f dB SNR, %+.0f Hz off\n", (int)packet->length,
           (const char *)packet->payload, packet->measured->snr_db,
           packet->measured->carrier_offset_hz);
}

/* Samples go from one object to the next in pieces, a row for each antenna. */
static void carry(smcim_transmitter *transmitter, smcim_channel *channel, smcim_receiver *receiver)
{
    smcim_complex samples[ANTENNAS][PIECE], faded[ANTENNAS][PIECE];
    smcim_complex *const sent[] = {samples[0], samples[1]};
    smcim_complex *const heard[] = {faded[0], faded[1]};
    size_t count = 0;
    while ((count = smcim_transmitter_read(transmitter, sent, PIECE)) > 0) {
        size_t taken = 0; /* all of them, as this channel has no delay or clock offset */
        count = smcim_channel_process(channel, (const smcim_complex *const *)sent, count, &taken,
                                      heard, PIECE);
        smcim_receiver_push(receiver, (const smcim_complex *const *)heard, count);
    }
    smcim_receiver_flush(receiver);
}

int main(void)
{
    smcim_link_config settings = SMCIM_LINK_DEFAULTS;
    check(smcim_link_preset("2x2", 7, &settings));
    smcim_link *link = NULL;
    check(smcim_link_create(&settings, &link));

    const smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    smcim_transmitter *transmitter = NULL;
    smcim_receiver *receiver = NULL;
    check(smcim_transmitter_create(link, &modem, &transmitter));
    check(smcim_receiver_create(link, &modem, print_packet, NULL, &receiver));

    smcim_channel_config air = SMCIM_CHANNEL_DEFAULTS;
    air.nt = air.nr = ANTENNAS;
    air.sample_rate = modem.sample_rate;
    air.noise_variance = 1;
    air.carrier_offset_hz = 4000;
    smcim_channel *channel = NULL;
    check(smcim_channel_create(&air, &channel));

    const uint8_t text[] = "Hello from C";
    check(smcim_transmitter_start(transmitter, text, sizeof text - 1));
    carry(transmitter, channel, receiver);
    const int received = smcim_receiver_get_counters(receiver)->delivered == 1;

    smcim_channel_destroy(channel);
    smcim_receiver_destroy(receiver);
    smcim_transmitter_destroy(transmitter);
    smcim_link_destroy(link);
    return received ? EXIT_SUCCESS : EXIT_FAILURE;
}
