/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway's bound on work, in the band that it is meant for and in the slowest that are known.
 * Four antennas, eight channels, SF 7 to 12 and one thread, pushed 26 ms at a time. Arguments
 * choose scenes by name. */
#include "floor.h"
#include "gateway_rig.h"
#include "stopwatch.h"

#include <smcim/transmitter.h>
#include <stdio.h>

enum { NR = 4, CHANNELS = 8, PIECE = 1 << 16, OVERSAMPLING = 20 };
static const double RATE = 2.5e6;
static const double REFERENCE_FLOOR = 1450e6;

/* Frames fill each channel for half of the time, and a fifth of them are downlinks. */
static void add_lorawan(band_rig *band)
{
    static const int sfs[] = {7, 7, 7, 8, 8, 9, 10, 11, 12};
    static const char *const frames[] = {"uuuuuuuuUUddUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUU",
                                         "ddddddddDDuuDDDDDDDDDDDDDDDDDDDDDDDDDDDDDDDDD"};
    for (int c = 0; c < CHANNELS; c++) {
        for (size_t start = draw_below(250000); start < band->air.length;) {
            const int sf = sfs[draw_below(COUNT(sfs))];
            const size_t length = strlen(frames[0]) * OVERSAMPLING << sf;
            band_add_chirps(band, frames[draw_below(5) == 0], sf,
                            band->channels[c] + draw_between(-15e3, 15e3), draw_between(10, 40),
                            start, start + length);
            start += (size_t)((double)length * (1 - log(draw_between(0, 1))));
        }
    }
}

static void copy_first_antenna(band_rig *band)
{
    for (int r = 1; r < NR; r++) {
        memcpy(band->air.rows[r], band->air.rows[0], band->air.length * sizeof(smcim_complex));
    }
}

/* On every channel, a packet at SF 12 whose payload is cut in half. */
static void add_damaged_packets(band_rig *band)
{
    band_rig *clean = band_create(NR, RATE, CHANNELS, 2.5);
    size_t end = 0;
    for (int c = 0; c < CHANNELS; c++) {
        end = band_add(clean, draw_node(c, 12, 4, 0, 0))->end;
    }
    for (int r = 0; r < NR; r++) {
        memcpy(band->air.rows[r], clean->air.rows[r], end * 3 / 4 * sizeof(smcim_complex));
    }
    band_free(clean);
}

static void add_tones(band_rig *band)
{
    for (int c = 0; c < CHANNELS; c++) {
        smcim_complex paths[NR];
        draw_gaussians(paths, NR, 300);
        const double complex step = cexp(I * 2 * TEST_PI * (band->channels[c] + 21e3) / RATE);
        double complex phasor = 1;
        for (size_t n = 0; n < band->air.length; n++, phasor *= step) {
            for (int r = 0; r < NR; r++) {
                band->air.rows[r][n] += paths[r] * (smcim_complex)phasor;
            }
        }
    }
}

/* The slowest that a random search found: on every channel, weak bursts back to back that end after
 * their header, under a tone. */
static void add_headers_and_tones(band_rig *band)
{
    const size_t kept = (size_t)21 * OVERSAMPLING << 7;
    const uint8_t payload[64] = {0};
    band->modem.fec = "1/3";
    smcim_link *link = make_link((link_brief){"sm-cim", "chirp", 1, NR, 128, 4, 7});
    smcim_transmitter *transmitter = NULL;
    sample_rows burst = rows_create(1, kept);
    assert_ok(smcim_transmitter_create(link, &band->modem, &transmitter));
    assert_ok(smcim_transmitter_start(transmitter, payload, sizeof payload));
    smcim_transmitter_read(transmitter, burst.rows, kept);
    for (int c = 0; c < CHANNELS; c++) {
        smcim_complex paths[NR];
        draw_gaussians(paths, NR, 4);
        const double complex step = cexp(I * 2 * TEST_PI * band->channels[c] / RATE);
        double complex phasor = 1;
        for (size_t n = 0; n < band->air.length; n++, phasor *= step) {
            for (int r = 0; r < NR; r++) {
                band->air.rows[r][n] += paths[r] * (smcim_complex)phasor * burst.rows[0][n % kept];
            }
        }
    }
    add_tones(band);
    rows_free(&burst);
    smcim_transmitter_destroy(transmitter);
    smcim_link_destroy(link);
}

typedef struct {
    const char *name;
    double most_cores;
    void (*spoil)(band_rig *band);
    const char *chirps; /* without pause, */
    int jammed;         /* on so many channels, which then carry no packets; */
    int sf;             /* 0 for a different one on each */
    int packets;        /* a second, of 16 bytes at SF 7 to 9 */
    int gaps;           /* a second */
} bound_scene;

static const bound_scene SCENES[] = {
    {"noise", .most_cores = 0.27},
    {"lorawan", 0.8, .packets = 40, .spoil = add_lorawan},
    {"crowd", 1.5, .packets = 400},
    {"chirps_on_one", 1, .packets = 40, .chirps = "d", .jammed = 1, .sf = 7},
    {"chirps_on_all", 1.5, .chirps = "d", .jammed = CHANNELS, .sf = 7},
    {"chirps_and_gaps", 1.5, .chirps = "d", .jammed = CHANNELS, .gaps = 4},
    {"preambles_on_half", 1.5, .packets = 40, .chirps = "uudddddddduuUUU", .jammed = CHANNELS / 2},
    {"preambles_on_all", 1.5, .chirps = "uudddddddduuUUU", .jammed = CHANNELS},
    {"damaged_at_sf_12", 1.5, .spoil = add_damaged_packets},
    {"tones", 1.5, .packets = 40, .spoil = add_tones},
    {"headers_and_tones", 1.5, .spoil = add_headers_and_tones},
    {"one_source", 1.5, .packets = 40, .spoil = copy_first_antenna},
};

static band_rig *record(const bound_scene *scene, double seconds)
{
    band_rig *band = band_create(NR, RATE, CHANNELS, seconds);
    for (int i = 0; i < scene->packets * (seconds - 0.25); i++) {
        band_add(band, draw_node(scene->jammed + draw_below(CHANNELS - scene->jammed), 7 + i % 3,
                                 1 << draw_below(3), draw_between(0, 15),
                                 (size_t)(RATE * draw_between(0, seconds - 0.25))));
    }
    for (int c = 0; c < scene->jammed; c++) {
        band_add_chirps(band, scene->chirps, scene->sf ? scene->sf : 7 + c % 6, band->channels[c],
                        20, 0, SIZE_MAX);
    }
    if (scene->spoil) {
        scene->spoil(band);
    }
    return band;
}

static void run_scene(const bound_scene *scene)
{
    const double seconds = 3;
    draw_seed(1);
    band_rig *band = record(scene, seconds);
    band->config.threads = 1;
    band_open(band);
    double floor = 0;
    double total = 0;
    double longest = 0;
    for (size_t start = 0, index = 1; start < band->air.length; start += PIECE, index++) {
        floor = index % 8 == 1 ? fmax(floor, floor_rate()) : floor;
        const double before = cpu_seconds();
        band_push(band, start, smcim_smaller(start + PIECE, band->air.length));
        if (scene->gaps && index % (size_t)(RATE / PIECE / scene->gaps) == 0) {
            smcim_gateway_flush(band->gateway);
        }
        longest = fmax(longest, cpu_seconds() - before);
        total += cpu_seconds() - before;
    }
    const smcim_receiver_counters *counts = smcim_gateway_get_counters(band->gateway)->total;
    print_at_most(scene->name, total * floor / REFERENCE_FLOOR / seconds, scene->most_cores);
    print_figure("  of which the budget counted", counts->work / seconds, "");
    print_at_most("  longest push, seconds", longest * floor / REFERENCE_FLOOR, 0.15);
    smcim_gateway_flush(band->gateway);
    if (band->node_count > 0) {
        print_figure("  share of the packets lost", 1 - (double)band->arrived / band->node_count,
                     "");
    }
    band_free(band);
}

int main(int count, char **names)
{
    print_heading("Gateway under its bound on work, in reference cores");
    for (const bound_scene *scene = SCENES; scene < SCENES + COUNT(SCENES); scene++) {
        bool chosen = count == 1;
        for (int i = 1; i < count; i++) {
            chosen = chosen || strcmp(names[i], scene->name) == 0;
        }
        if (chosen) {
            run_scene(scene);
        }
    }
    return 0;
}
