/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the gateway hears: 8 channels out of 2.5 MS/s on 4 antennas, with its default settings.
 * Packets have 16 bytes, and carrier offsets within 20 ppm of 868 MHz. */
#include "gateway_rig.h"
#include "modem_rig.h"
#include "stopwatch.h"

#include <stdio.h>

enum { NR = 4, CHANNELS = 8, PIECE = 1 << 16 };
static const double RATE = 2.5e6;

/* The SNR at which a lone receiver loses about half of the packets. */
static double threshold_db(int sf)
{
    return -17.9 - 2.7 * (sf - 7);
}

/* Enough for any kind of node. */
static double burst_seconds(int sf)
{
    return (76.0 - 4 * (sf - 7)) * (1 << sf) / 125e3;
}

static size_t draw_start(int sf)
{
    return draw_below(2 * 20 << sf);
}

static void count_packet(const smcim_packet *packet, void *context)
{
    (void)packet;
    ++*(int *)context;
}

/* A receiver for each node, told its channel, SF and antennas, on the same samples. */
static int lone_arrivals(const band_rig *band)
{
    int arrived = 0;
    for (const band_node *node = band->nodes; node < band->nodes + band->node_count; node++) {
        char name[32];
        snprintf(name, sizeof name, "%dx%d", node->nt, NR);
        smcim_link *link = make_preset(name, node->sf);
        smcim_modem_config config = band->modem;
        config.channel_hz = band->channels[node->channel];
        smcim_receiver *receiver = NULL;
        assert_ok(smcim_receiver_create(link, &config, count_packet, &arrived, &receiver));
        smcim_receiver_push(receiver, rows_const(&band->air), band->air.length);
        smcim_receiver_flush(receiver);
        smcim_receiver_destroy(receiver);
        smcim_link_destroy(link);
    }
    return arrived;
}

/* One packet on each channel. The same round is the same but for the level. */
static band_rig *record_round(int sf, int round, double snr_db)
{
    draw_seed(1000 * sf + round);
    band_rig *band = band_create(NR, RATE, CHANNELS, burst_seconds(sf));
    band->config.threads = 0;
    for (int c = 0; c < CHANNELS; c++) {
        band_add(band, draw_node(c, sf, 1 << (c + round) % 3, snr_db, draw_start(sf)));
    }
    return band;
}

/* The lone receivers are also run 1 dB lower, which turns a count of packets into decibels. */
static void compare_sensitivity(int sf, int rounds)
{
    int gateway = 0;
    int lone[2] = {0};
    for (int i = 0; i < 2 * rounds; i++) {
        band_rig *band = record_round(sf, i / 2, threshold_db(sf) + 0.5 - i % 2);
        lone[i % 2] += lone_arrivals(band);
        if (i % 2 == 0) {
            band_receive(band, PIECE);
            gateway += band->arrived;
        }
        band_free(band);
    }
    char what[80];
    snprintf(what, sizeof what, "SF %d: of %d, %d arrive; alone %d, and 1 dB lower %d", sf,
             CHANNELS * rounds, gateway, lone[0], lone[1]);
    print_at_most(what, (double)(lone[0] - gateway) / (lone[0] - lone[1]), 0.5);
}

/* The neighbours begin first and end last. `nearer_hz` moves both towards the weak node. */
static void between_neighbours(int neighbours_sf, double nearer_hz)
{
    enum { TRIALS = 20 };
    const double snr_db = threshold_db(7) + 4;
    int arrived = 0;
    int ghosts = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        band_rig *band = band_create(NR, RATE, 3, burst_seconds(neighbours_sf));
        const band_node *weak =
            band_add(band, draw_node(1, 7, 4, snr_db, draw_start(neighbours_sf) + 5000));
        for (int c = 0; c <= 2; c += 2) {
            band_node node = draw_node(c, neighbours_sf, 1, snr_db + 50, draw_start(7));
            node.carrier_hz = (1 - c) * nearer_hz;
            band_add(band, node);
        }
        band_receive(band, PIECE);
        arrived += weak->arrivals;
        ghosts += band->ghosts;
        band_free(band);
    }
    char what[80];
    snprintf(what, sizeof what, "neighbours at SF %d, %.0f kHz away (%d ghosts)", neighbours_sf,
             200 - nearer_hz / 1e3, ghosts);
    print_at_least(what, (double)arrived / TRIALS, 0.95);
}

/* All begin within one SF 7 packet's time, at any SNR from 6 dB above SF 7's threshold. */
static void all_at_once(void)
{
    enum { TRIALS = 5, NODES = 6 * CHANNELS };
    int arrived = 0;
    int ghosts = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        band_rig *band = band_create(NR, RATE, CHANNELS, burst_seconds(12));
        band->config.threads = 0;
        for (int i = 0; i < NODES; i++) {
            band_add(band,
                     draw_node(i / 6, 7 + i % 6, 1 << draw_below(3),
                               threshold_db(7) + 6 + draw_between(0, 35), draw_below(100000)));
        }
        band_receive(band, PIECE);
        arrived += band->arrived;
        ghosts += band->ghosts;
        band_free(band);
    }
    print_at_least("share that arrives", (double)arrived / (TRIALS * NODES), 0.95);
    print_at_most("ghosts and duplicates", ghosts, 0);
}

int main(void)
{
    draw_seed(1);
    print_heading("Gateway: 48 packets at once, one on each channel and SF, up to 35 dB apart");
    all_at_once();
    print_heading("Gateway: share of weak packets that arrive between two 50 dB stronger");
    const double nearer_hz[] = {0, 17e3, 37e3};
    for (int i = 0; i < 2 * COUNT(nearer_hz); i++) {
        between_neighbours(i % 2 ? 10 : 7, nearer_hz[i / 2]);
    }
    print_heading("Gateway: sensitivity lost against a lone receiver, dB");
    for (int sf = 7; sf <= 12; sf++) {
        compare_sensitivity(sf, sf < 9 ? 12 : 4);
    }
    return 0;
}
