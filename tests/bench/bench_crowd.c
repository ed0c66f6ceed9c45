/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's speed in a crowded band and in motion, and what being ready for them costs. */
#include "floor.h"
#include "scene_rig.h"
#include "stopwatch.h"

#include <stdio.h>

enum { PIECE = 4096, LENGTH = 32, CHIRP = 512, NOISE_SAMPLES = 1 << 19 };

static double floor_per_second; /* as last measured */

static void run_receiver(void *context)
{
    modem_rig *rig = context;
    rig->count = 0;
    for (size_t start = 0; start < rig->air.length; start += PIECE) {
        rig_push(rig, start, start + PIECE < rig->air.length ? start + PIECE : rig->air.length);
    }
}

static bench_job receiver_job(modem_rig *rig)
{
    return (bench_job){run_receiver, rig, (double)rig->nr * (double)rig->air.length};
}

static double times_real_time(const modem_rig *rig, double share)
{
    return share * floor_per_second / (rig->nr * rig->config.sample_rate);
}

/* The stream goes on from run to run, so that the credit for second tries, which is full at the
 * start, is used up as it would be in the long run. The last run is the one that counts. */
static double sustained_share(modem_rig *rig)
{
    const double samples = (double)rig->nr * (double)rig->air.length;
    double seconds = 0;
    floor_per_second = 0;
    for (int run = 0; run < 3; run++) {
        floor_per_second = fmax(floor_per_second, fmax(floor_rate(), floor_rate()));
        const double start = cpu_seconds();
        run_receiver(rig);
        seconds = cpu_seconds() - start;
    }
    return samples / seconds / floor_per_second;
}

static modem_rig *recorded(const scene *about, int packets)
{
    modem_rig *rig = scene_rig(about, NULL);
    scene_record(rig, about, packets);
    return rig;
}

static void time_collisions(void)
{
    enum { PACKETS = 250 };
    modem_rig *rig = recorded(&(scene){"4x4", .snr_db = -5, .spread_db = 20, .load = 8}, PACKETS);
    const double share = sustained_share(rig);
    print_heading("4x4, eight packets on the air at once, at -5 to 15 dB");
    print_at_least("share of the floor", share, 0.004);
    print_figure("times real time", times_real_time(rig, share), "");
    print_figure("share delivered", (double)rig->count / PACKETS, "");
    rig_free(rig);
}

static void time_empty_band(const char *preset, double snr_db, int packets)
{
    const scene about = {preset, .snr_db = snr_db, .unfaded = true};
    smcim_modem_config plain = SMCIM_MODEM_DEFAULTS;
    plain.nulling = plain.excision = plain.cancellation = plain.fast_fading = 0;
    modem_rig *rigs[] = {scene_rig(&about, NULL), scene_rig(&about, &plain)};
    bench_job jobs[2];
    double shares[2];
    for (int i = 0; i < 2; i++) {
        draw_seed(1);
        if (packets > 0) {
            scene_record(rigs[i], &about, packets);
        } else {
            rig_record(rigs[i], NOISE_SAMPLES);
            add_unit_noise(rigs[i]);
        }
        jobs[i] = receiver_job(rigs[i]);
    }
    measure_against_floor(jobs, 2, shares);
    char what[64];
    if (packets > 0) {
        snprintf(what, sizeof what, "%s, packets at %g dB (%d and %d of %d arrive)", preset, snr_db,
                 rigs[0]->count, rigs[1]->count, packets);
    } else {
        snprintf(what, sizeof what, "%s, noise", preset);
    }
    print_at_least(what, shares[0] / shares[1], 0.9);
    rig_free(rigs[0]);
    rig_free(rigs[1]);
}

static void time_motion(const char *preset, double snr_db, double doppler_hz)
{
    enum { PACKETS = 20 };
    modem_rig *rig =
        recorded(&(scene){preset, .snr_db = snr_db, .doppler_hz = doppler_hz}, PACKETS);
    const double share = sustained_share(rig);
    char what[64];
    snprintf(what, sizeof what, "%s at %g dB and %g Hz (%d of %d arrive)", preset, snr_db,
             doppler_hz, rig->count, PACKETS);
    print_at_least(what, times_real_time(rig, share), 2);
    rig_free(rig);
}

/* Bursts of which only the beginning is sent, so that the receiver tries in vain. */
typedef struct {
    const char *name;
    int from, to; /* the chirps of a burst that are sent */
    int length;   /* that the header announces */
    interferer_kind interferer;
    double every; /* chirps from one to the next, on average */
    double snr_db;
    double doppler_hz;
} decoy;

static const decoy DECOYS[] = {
    {"preambles without end", 0, 12, LENGTH, NO_INTERFERER, 12, 10, 0},
    {"preambles, six at once", 0, 12, LENGTH, NO_INTERFERER, 2, 0, 0},
    {"their middle chirps alone", 2, 10, LENGTH, NO_INTERFERER, 1, 0, 0},
    {"headers that announce 64 bytes", 0, 26, 64, NO_INTERFERER, 26, 0, 0},
    {"headers that announce 2047 bytes, three at once", 0, 26, 2047, NO_INTERFERER, 8, 0, 0},
    {"headers, moving fast", 0, 26, 64, NO_INTERFERER, 13, 0, 250},
    {"headers, moving fast, under a tone", 0, 26, 64, TONE, 13, 0, 250},
    {"whole packets, 30 at once, moving fast", 0, 1000, LENGTH, NO_INTERFERER, 2, 0, 250},
    {"empty packets, four at once, under FSK", 0, 1000, 0, FSK, 7, 0, 100},
};

static void record_decoys(modem_rig *rig, const decoy *kind)
{
    enum { CHIRPS = 400 };
    static const double complex direction[] = {30, -30, 30 * I, 30};
    uint8_t payload[SMCIM_MAX_PAYLOAD];
    rig_record(rig, (size_t)CHIRPS * CHIRP);
    for (int i = 0; i < CHIRPS / kind->every; i++) {
        draw_bytes(payload, kind->length, 256);
        sample_rows burst = rig_burst(rig, payload, kind->length);
        sample_rows part = burst;
        part.length = (size_t)fmin((double)burst.length, kind->to * CHIRP + 24);
        part.length -= (size_t)kind->from * CHIRP;
        for (int t = 0; t < part.antennas; t++) {
            part.rows[t] += (size_t)kind->from * CHIRP;
        }
        propagation way = draw_propagation(rig, (i * kind->every + draw_between(0, 1)) * CHIRP);
        way.level_db = kind->snr_db + draw_between(0, 10);
        way.carrier_hz = draw_between(-30e3, 30e3);
        way.doppler_hz = kind->doppler_hz;
        rig_add_burst(rig, &part, &way);
        rows_free(&burst);
    }
    if (kind->interferer) {
        add_interferer(rig, kind->interferer, direction, 0, rig->air.length);
    }
    add_unit_noise(rig);
}

static void time_decoys(const char *preset)
{
    char text[80];
    snprintf(text, sizeof text, "%s on the slowest inputs known: times real time", preset);
    print_heading(text);
    for (const decoy *kind = DECOYS; kind < DECOYS + COUNT(DECOYS); kind++) {
        modem_rig *rig = rig_create(make_preset(preset, 7), NULL);
        record_decoys(rig, kind);
        const double share = sustained_share(rig);
        snprintf(text, sizeof text, "%.4f of the floor", share);
        print_figure(kind->name, times_real_time(rig, share), text);
        rig_free(rig);
    }
}

int main(void)
{
    /* In motion, about a tenth is lost at these SNRs. */
    static const struct {
        const char *preset;
        double snr_db;
    } limits[] = {{"1x1", -5}, {"1x4", -14}, {"2x2", -11}, {"4x4", -14.5}};
    time_collisions();
    print_heading("An empty band: speed with all four methods on, over that with all off");
    for (int i = 0; i < 2; i++) {
        const char *preset = i ? "1x1" : "4x4";
        time_empty_band(preset, 0, 0);
        time_empty_band(preset, i ? -7 : -14, 16);
        time_empty_band(preset, 5, 64);
        time_empty_band(preset, 30, 16);
    }
    print_heading("In motion, at the sensitivity limit: times real time");
    for (int i = 0; i < COUNT(limits); i++) {
        time_motion(limits[i].preset, limits[i].snr_db, 50);
        time_motion(limits[i].preset, limits[i].snr_db, 200);
    }
    time_decoys("4x4");
    time_decoys("2x2");
    return 0;
}
