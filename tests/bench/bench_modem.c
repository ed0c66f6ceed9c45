/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The speed of the packet transmitter and receiver, at four samples a chip. */
#include "modem_rig.h"
#include "stopwatch.h"

#include <stdio.h>

/* The main recordings take about 64 MB, which is more than the cache. */
enum { PAYLOAD = 32, PIECE = 4096, PACKETS_AT_SF7 = 96, NOISE_SAMPLES = 1 << 21 };

static const double REAL_TIME = 4 * 500e3; /* samples a second, over four antennas */

/* Of the 4x4 preset at SF 7; see docs/packets.md. A step in SF is worth about 2.5 dB. */
static const double SENSITIVITY_DB = -16.6;
static const double DB_PER_SF = 2.5;

static void run_receiver(void *context)
{
    modem_rig *rig = context;
    rig->count = 0;
    for (size_t start = 0; start < rig->air.length; start += PIECE) {
        rig_push(rig, start, start + PIECE < rig->air.length ? start + PIECE : rig->air.length);
    }
}

/* Packets back to back, each with its own channel and crystal. */
static modem_rig *record_packets(smcim_link *link, int packets, double snr_db)
{
    modem_rig *rig = rig_create(link, NULL);
    const size_t length = smcim_transmitter_burst_length(rig->transmitter, PAYLOAD);
    rig_record(rig, packets * (length + length / 40000 + 2));
    double start = 0;
    for (int i = 0; i < packets; i++) {
        uint8_t payload[PAYLOAD];
        propagation way = draw_propagation(rig, start + draw_between(0, 1));
        way.clock_ppm = draw_between(-20, 20);
        way.carrier_hz = 868 * way.clock_ppm;
        draw_bytes(payload, PAYLOAD, 256);
        start = (double)rig_add_packet(rig, payload, PAYLOAD, &way);
    }
    rig_add_noise(rig, snr_db);
    return rig;
}

static bench_job receiver_job(modem_rig *rig)
{
    return (bench_job){run_receiver, rig, (double)rig->nr * (double)rig->air.length};
}

/* A fast receiver that hears nothing would prove nothing. */
static void finish(modem_rig *rig, int packets)
{
    if (rig->count != packets) {
        printf("  (%d of %d packets arrived)\n", rig->count, packets);
    }
    rig_free(rig);
}

static double time_packets(smcim_link *link, double snr_db)
{
    modem_rig *rig = record_packets(link, PACKETS_AT_SF7, snr_db);
    const double share = share_of_floor(receiver_job(rig));
    finish(rig, PACKETS_AT_SF7);
    return share;
}

static void time_noise(void)
{
    static const int factors[] = {7, 9, 12};
    modem_rig *rigs[COUNT(factors)];
    bench_job jobs[COUNT(factors)];
    double shares[COUNT(factors)];
    for (int i = 0; i < COUNT(factors); i++) {
        rigs[i] = rig_create(make_preset("4x4", factors[i]), NULL);
        rig_record(rigs[i], NOISE_SAMPLES);
        rig_add_noise(rigs[i], 0);
        jobs[i] = receiver_job(rigs[i]);
    }
    measure_against_floor(jobs, COUNT(factors), shares);
    print_at_least("receiver on noise", shares[0], 0.28);
    print_rate(shares[0], REAL_TIME);
    print_figure("the same at SF 9, as a share of SF 7's speed", shares[1] / shares[0], "");
    print_rate(shares[1], REAL_TIME);
    print_at_least("the same at SF 12, as a share of SF 7's speed", shares[2] / shares[0], 0.65);
    print_rate(shares[2], REAL_TIME);
    for (int i = 0; i < COUNT(factors); i++) {
        finish(rigs[i], 0);
    }
}

static void run_transmitter(void *context)
{
    modem_rig *rig = context;
    uint8_t payload[PAYLOAD];
    draw_bytes(payload, PAYLOAD, 256);
    smcim_transmitter_start(rig->transmitter, payload, PAYLOAD);
    while (smcim_transmitter_read(rig->transmitter, rig->air.rows, PIECE) > 0) {
    }
}

static double time_transmitter(smcim_link *link)
{
    modem_rig *rig = rig_create(link, NULL);
    const size_t length = smcim_transmitter_burst_length(rig->transmitter, PAYLOAD);
    rig_record(rig, PIECE);
    const double share =
        share_of_floor((bench_job){run_transmitter, rig, (double)rig->nt * (double)length});
    rig_free(rig);
    return share;
}

/* The first case is the yardstick, and has no target. */
static void print_growth(const char *what, double growth, double allowed)
{
    if (allowed > 1) {
        print_at_most(what, growth, allowed);
    } else {
        print_figure(what, growth, "");
    }
}

static void time_spreading_factors(void)
{
    enum { LOWEST = 5, FACTORS = 8 };
    modem_rig *rigs[FACTORS];
    bench_job jobs[FACTORS];
    int packets[FACTORS];
    double shares[FACTORS];
    for (int i = 0; i < FACTORS; i++) {
        packets[i] = 1 + (32 >> i);
        rigs[i] = record_packets(make_preset("4x4", LOWEST + i), packets[i],
                                 SENSITIVITY_DB + 8 - DB_PER_SF * (LOWEST + i - 7));
        jobs[i] = receiver_job(rigs[i]);
    }
    measure_against_floor(jobs, FACTORS, shares);
    print_heading("Receiver on packets: cost per sample over that at SF 5, against log L");
    for (int i = 0; i < FACTORS; i++) {
        char what[64];
        snprintf(what, sizeof what, "SF %d, at %.3f of the floor", LOWEST + i, shares[i]);
        print_growth(what, shares[0] / shares[i], (double)(LOWEST + i) / LOWEST);
        finish(rigs[i], packets[i]);
    }
}

static void time_receive_antennas(void)
{
    enum { CASES = 5, PACKETS = 8 };
    modem_rig *rigs[CASES];
    bench_job jobs[CASES];
    double shares[CASES];
    for (int i = 0; i < CASES; i++) {
        rigs[i] = record_packets(make_link((link_brief){"sm-cim", "chirp", 4, 1 << i, 128, 4, 7}),
                                 PACKETS, 3 - 3 * i);
        jobs[i] = receiver_job(rigs[i]);
    }
    measure_against_floor(jobs, CASES, shares);
    print_heading("Receiver on packets: time over that with one antenna, against nr");
    for (int i = 0; i < CASES; i++) {
        char what[64];
        snprintf(what, sizeof what, "nr %d, at %.3f of the floor", 1 << i, shares[i]);
        print_growth(what, (1 << i) * shares[0] / shares[i], 1 << i);
        finish(rigs[i], PACKETS);
    }
}

int main(void)
{
    const double clear_db = SENSITIVITY_DB + 8;
    print_heading("The packet modem, 4x4 preset at SF 7: share of the floor");
    const double on_packets = time_packets(make_preset("4x4", 7), clear_db);
    print_at_least("receiver, packets back to back, 8 dB above sensitivity", on_packets, 0.15);
    print_rate(on_packets, REAL_TIME);
    time_noise();
    const double sending = time_transmitter(make_preset("4x4", 7));
    print_at_least("transmitter", sending, 0.3);
    print_rate(sending, REAL_TIME);
    print_figure("receiver at the sensitivity limit",
                 time_packets(make_preset("4x4", 7), SENSITIVITY_DB), "");
    print_figure("receiver, Zadoff-Chu",
                 time_packets(make_link((link_brief){"sm-cim", "zc", 4, 4, 128, 4, 7}), clear_db),
                 "");
    print_figure("receiver, CPM-SS, SF 5, nc 16",
                 time_packets(make_link((link_brief){"sm-cim", "cpm", 4, 4, 16, 4, 5}), clear_db),
                 "");
    print_figure(
        "receiver, ESTBC-SM-CIM",
        time_packets(make_link((link_brief){"estbc-sm-cim", "chirp", 4, 4, 128, 4, 7}), clear_db),
        "");
    time_spreading_factors();
    time_receive_antennas();
    return 0;
}
