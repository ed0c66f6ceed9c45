/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway's speed and memory: four antennas, SF 7 to 12, and nodes of 1, 2 and 4 antennas.
 * Samples come from a recording far larger than the cache, and count over all antennas. */
#include "floor.h"
#include "gateway_rig.h"
#include "stopwatch.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { NR = 4, PIECE = 1 << 16, TURNS = 6 };
static const double RATE = 2.5e6;

static double wall_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Of the whole process, less the recording. */
static double resident_mb(const band_rig *band)
{
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    assert_true(file && fgets(line, sizeof line, file));
    fclose(file);
    const double bytes = strtod(strchr(line, ' '), NULL) * (double)sysconf(_SC_PAGESIZE);
    return (bytes - (double)(NR * band->air.length * sizeof(smcim_complex))) / 1e6;
}

static void play(void *context)
{
    band_rig *band = context;
    for (size_t start = 0; start < band->air.length; start += PIECE) {
        band_push(band, start, smcim_smaller(start + PIECE, band->air.length));
    }
}

/* The bands take turns, and the best turn of each counts. */
static void race(band_rig *const *bands, int count, double (*clock)(void), double *seconds)
{
    for (int i = 0; i < TURNS * count; i++) {
        const double start = clock();
        play(bands[i % count]);
        seconds[i % count] = fmin(i < count ? INFINITY : seconds[i % count], clock() - start);
    }
}

/* `band` is open, on one thread. This figure needs two idle cores. */
static void time_threads(band_rig *band, const char *what)
{
    static band_rig twin;
    twin = *band;
    twin.gateway = NULL;
    twin.config.threads = 2;
    band_open(&twin);
    double seconds[2];
    race((band_rig *[]){band, &twin}, 2, wall_seconds, seconds);
    print_at_least(what, seconds[0] / seconds[1], 1.6);
    smcim_gateway_destroy(twin.gateway);
}

static void time_noise(void)
{
    band_rig *band = band_create(NR, RATE, 8, 1);
    band_open(band);
    const double share = share_of_floor((bench_job){play, band, NR * RATE});
    print_at_least("on noise, share of the floor", share, 0.016);
    print_rate(share, NR * RATE);
    time_threads(band, "on noise, two threads' speed over one's");
    band_free(band);
}

/* Each node is 5 to 25 dB above its sensitivity. */
static band_rig *record_traffic(int packets, double seconds)
{
    band_rig *band = band_create(NR, RATE, 8, seconds);
    for (int i = 0; i < packets; i++) {
        const int sf = 7 + i % 3;
        const double longest = 0.07 * (1 << (sf - 7));
        band_add(band, draw_node(draw_below(8), sf, 1 << draw_below(3),
                                 draw_between(-11, 9) - 2.5 * (sf - 7),
                                 (size_t)(RATE * draw_between(0, seconds - longest))));
    }
    return band;
}

static void time_traffic(void)
{
    enum { SECONDS = 2, PACKETS = 100 * SECONDS };
    band_rig *band = record_traffic(PACKETS, SECONDS);
    band->config.threads = 2;
    band_receive(band, PIECE);
    const double first_mb = resident_mb(band);
    print_figure("100 packets a second at SF 7 to 9: share that arrives",
                 (double)band->arrived / PACKETS, "");
    print_at_most("  memory with two threads, MB", first_mb, 292);
    for (int turn = 1; turn < 10; turn++) {
        play(band);
    }
    print_at_most("  after ten times as long, over that", resident_mb(band) / first_mb, 1.01);
    band->config.threads = 1;
    band_open(band);
    double seconds = 0;
    race(&band, 1, cpu_seconds, &seconds);
    print_at_most("  cores", seconds / SECONDS, 1);
    time_threads(band, "  two threads' speed over one's");
    band_free(band);
}

static void time_channels(int times)
{
    static const double length = 0.27; /* seconds */
    band_rig *bands[] = {band_create(NR, times * RATE, 8 * times, length),
                         band_create(NR, times * RATE, 8, length),
                         band_create(NR, RATE, 8, length)};
    double seconds[COUNT(bands)];
    for (int i = 0; i < COUNT(bands); i++) {
        band_open(bands[i]);
    }
    race(bands, COUNT(bands), cpu_seconds, seconds);
    char what[64];
    snprintf(what, sizeof what, "%d channels out of %g MS/s: cores", 8 * times, times * RATE / 1e6);
    print_figure(what, seconds[0] / length, "");
    print_at_most("  over 8 channels of the same stream", seconds[0] / seconds[1], times);
    print_at_most("  over 8 channels out of 2.5 MS/s", seconds[0] / seconds[2], times);
    for (int i = 0; i < COUNT(bands); i++) {
        band_free(bands[i]);
    }
}

int main(void)
{
    draw_seed(1);
    print_heading("Gateway: 8 channels out of 2.5 MS/s on 4 antennas, SF 7 to 12, one thread");
    time_traffic();
    time_noise();
    print_heading("Gateway on noise, with more channels");
    time_channels(2);
    time_channels(8);
    return 0;
}
