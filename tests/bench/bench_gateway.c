/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway's speed and memory: four antennas, SF 7 to 12, and nodes of 1, 2 and 4 antennas.
 * Samples come from a recording far larger than the cache, and count over all antennas. */
#include "floor.h"
#include "gateway_rig.h"
#include "stopwatch.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { NR = 4, PIECE = 1 << 16, TURNS = 4 };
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

static double least_seconds(band_rig *band, double (*clock)(void))
{
    double least = INFINITY;
    for (int turn = 0; turn < TURNS; turn++) {
        const double start = clock();
        play(band);
        least = fmin(least, clock() - start);
    }
    return least;
}

static void time_threads(band_rig *band, const char *what)
{
    double seconds[2];
    for (int i = 0; i < 2; i++) {
        band->config.threads = 1 + i;
        band_open(band);
        seconds[i] = least_seconds(band, wall_seconds);
    }
    print_at_least(what, seconds[0] / seconds[1], 1.6);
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
    print_at_most("  memory with two threads, MB", first_mb, 600);
    for (int turn = 1; turn < 10; turn++) {
        play(band);
    }
    print_at_most("  after ten times as long, over that", resident_mb(band) / first_mb, 1.01);
    band->config.threads = 1;
    band_open(band);
    print_at_most("  cores", least_seconds(band, cpu_seconds) / SECONDS, 1);
    time_threads(band, "  two threads' speed over one's");
    band_free(band);
}

static double cores_on_noise(double sample_rate, int channels)
{
    static const double seconds = 0.27;
    band_rig *band = band_create(NR, sample_rate, channels, seconds);
    band_open(band);
    const double cores = least_seconds(band, cpu_seconds) / seconds;
    band_free(band);
    return cores;
}

static void time_channels(void)
{
    print_heading("Gateway on noise: time over that with 8 channels");
    const double narrow = cores_on_noise(RATE, 8);
    const double wide = cores_on_noise(8 * RATE, 8);
    for (int times = 2; times <= 8; times *= 2) {
        char what[64];
        const double cores = cores_on_noise(8 * RATE, 8 * times);
        snprintf(what, sizeof what, "%d channels, both at 20 MS/s (%.2f cores)", 8 * times, cores);
        print_at_most(what, cores / wide, times);
        print_at_most("  with a sample rate that grows with the plan",
                      (times == 8 ? cores : cores_on_noise(times * RATE, 8 * times)) / narrow,
                      times);
    }
}

int main(void)
{
    draw_seed(1);
    print_heading("Gateway: 8 channels out of 2.5 MS/s on 4 antennas, SF 7 to 12, one thread");
    time_traffic();
    time_noise();
    time_channels();
    return 0;
}
