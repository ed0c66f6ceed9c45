/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The speed of despreading and detection, and of the channel. */
#include "dsp/kernels.h"
#include "harness.h"
#include "stopwatch.h"

#include <smcim/channel.h>
#include <smcim/despreader.h>
#include <smcim/detector.h>
#include <smcim/mapper.h>
#include <stdio.h>
#include <volk/volk.h>

enum { ANTENNAS = 4, CHIPS = 1 << 18 /* 8 MB */, LEAST_BITS = 200000 };
static const double WANTED_BER = 1e-3;

/* Blocks that each met their own Rayleigh channel. */
typedef struct {
    smcim_link *link;
    const smcim_link_info *info;
    size_t blocks;
    size_t block_length;
    uint8_t *sent;
    smcim_complex *csi; /* by block */
    sample_rows heard;
} scene;

typedef struct {
    const scene *scene;
    smcim_despreader *despreader;
    smcim_detector *detector;
    smcim_complex *despread;
    uint8_t *bits;
} chain;

static scene scene_create(link_brief brief)
{
    scene made = {.link = make_link(brief)};
    made.info = smcim_link_get_info(made.link);
    made.block_length = (size_t)made.info->intervals * made.info->length;
    made.blocks = CHIPS / made.block_length;
    made.sent = must_allocate(made.blocks, made.info->bits_per_block);
    made.csi = must_allocate(made.blocks * ANTENNAS * ANTENNAS, sizeof *made.csi);
    made.heard = rows_create(ANTENNAS, made.blocks * made.block_length);
    return made;
}

static void scene_free(scene *self)
{
    smcim_link_destroy(self->link);
    free(self->sent);
    free(self->csi);
    rows_free(&self->heard);
}

static void draw_scene(scene *self, double esn0_db)
{
    const size_t bits = self->blocks * self->info->bits_per_block;
    const float gain = (float)sqrt(pow(10, esn0_db / 10) / self->info->length);
    sample_rows sent = rows_create(ANTENNAS, self->heard.length);
    draw_bytes(self->sent, bits, 2);
    assert_ok(smcim_modulate(self->link, self->sent, bits, sent.rows));
    /* With no signal at all, the detector still believes in a channel. */
    draw_gaussians(self->csi, self->blocks * ANTENNAS * ANTENNAS,
                   gain > 0 ? gain * gain : 1.0 / self->info->length);
    for (int r = 0; r < ANTENNAS; r++) {
        draw_gaussians(self->heard.rows[r], sent.length, 1);
        for (size_t n = 0; gain > 0 && n < sent.length; n++) {
            const smcim_complex *paths =
                self->csi + (n / self->block_length * ANTENNAS + r) * ANTENNAS;
            for (int t = 0; t < ANTENNAS; t++) {
                self->heard.rows[r][n] += paths[t] * sent.rows[t][n];
            }
        }
    }
    rows_free(&sent);
}

static chain chain_create(const scene *source, const char *detector)
{
    chain made = {.scene = source,
                  .despread = aligned_alloc(64, 64 * (size_t)source->info->despread_per_block),
                  .bits = must_allocate(source->blocks, source->info->bits_per_block)};
    assert_ok(smcim_despreader_create(source->link, &made.despreader));
    assert_ok(smcim_detector_create(source->link, detector, &made.detector));
    return made;
}

static void chain_free(chain *self)
{
    smcim_despreader_destroy(self->despreader);
    smcim_detector_destroy(self->detector);
    free(self->despread);
    free(self->bits);
}

static void run_chain(void *context)
{
    const chain *self = context;
    const scene *source = self->scene;
    for (size_t block = 0; block < source->blocks; block++) {
        const smcim_complex *antennas[ANTENNAS];
        for (int r = 0; r < ANTENNAS; r++) {
            antennas[r] = source->heard.rows[r] + block * source->block_length;
        }
        smcim_despread(self->despreader, antennas, 1, self->despread);
        smcim_detect(self->detector, self->despread, source->csi + block * ANTENNAS * ANTENNAS,
                     self->bits + block * source->info->bits_per_block);
    }
}

static double error_rate(scene *source, chain *ml, double esn0_db)
{
    const size_t bits = source->blocks * source->info->bits_per_block;
    size_t total = 0;
    size_t wrong = 0;
    for (; total < LEAST_BITS && (double)wrong < 2 * WANTED_BER * LEAST_BITS; total += bits) {
        draw_scene(source, esn0_db);
        run_chain(ml);
        for (size_t i = 0; i < bits; i++) {
            wrong += source->sent[i] != ml->bits[i];
        }
    }
    return (double)wrong / (double)total;
}

/* Returns LC's share of the floor, and prints ML's time over LC's. */
static double compare_detectors(const char *name, link_brief brief)
{
    scene source = scene_create(brief);
    chain chains[2] = {chain_create(&source, "lc"), chain_create(&source, "ml")};
    const double samples = (double)ANTENNAS * (double)source.heard.length;
    const bench_job jobs[2] = {{run_chain, &chains[0], samples}, {run_chain, &chains[1], samples}};
    char what[80];
    double shares[2];
    double noise_shares[2];

    double esn0_db = 5;
    double ber = 0;
    while ((ber = error_rate(&source, &chains[1], esn0_db)) > 1.15 * WANTED_BER) {
        esn0_db += ber > 3 * WANTED_BER ? 1 : 0.25;
    }
    measure_against_floor(jobs, 2, shares);
    snprintf(what, sizeof what, "%s, Es/N0 %.2f dB, BER %.1e", name, esn0_db, ber);
    print_at_most(what, shares[0] / shares[1], 1.5);
    draw_scene(&source, -INFINITY);
    measure_against_floor(jobs, 2, noise_shares);
    print_figure("    the same on pure noise", noise_shares[0] / noise_shares[1], "");

    chain_free(&chains[0]);
    chain_free(&chains[1]);
    scene_free(&source);
    return shares[0];
}

enum { DOT_LENGTH = 508, DOTS = 1000 };

static void run_own_dot(void *context)
{
    smcim_complex *const *rows = context;
    for (int i = 0; i < DOTS; i++) {
        rows[2][0] = smcim_correlate(rows[0], rows[1], DOT_LENGTH);
    }
}

static void run_volk_dot(void *context)
{
    smcim_complex *const *rows = context;
    for (int i = 0; i < DOTS; i++) {
        volk_32fc_x2_conjugate_dot_prod_32fc(rows[2], rows[0], rows[1], DOT_LENGTH);
    }
}

static void time_dot_products(void)
{
    sample_rows rows = rows_create(3, DOT_LENGTH);
    const bench_job jobs[2] = {{run_own_dot, rows.rows, 1}, {run_volk_dot, rows.rows, 1}};
    double shares[2];
    measure_against_floor(jobs, 2, shares);
    print_figure("our dot product's speed over VOLK's, on a CPM-SS code", shares[0] / shares[1],
                 "");
    rows_free(&rows);
}

typedef struct {
    smcim_channel *channel;
    sample_rows in;
    sample_rows out;
} channel_work;

static void run_channel(void *context)
{
    channel_work *work = context;
    size_t taken = 0;
    smcim_channel_process(work->channel, rows_const(&work->in), work->in.length, &taken,
                          work->out.rows, work->out.length);
}

static void time_channel(const char *what, smcim_channel_config config)
{
    enum { PIECE = 4096 };
    channel_work work = {.in = rows_create(ANTENNAS, PIECE),
                         .out = rows_create(ANTENNAS, 2UL * PIECE)};
    config.nt = config.nr = ANTENNAS;
    config.noise_variance = 1;
    for (int t = 0; t < ANTENNAS; t++) {
        draw_gaussians(work.in.rows[t], PIECE, 1);
    }
    assert_ok(smcim_channel_create(&config, &work.channel));
    print_figure(what, share_of_floor((bench_job){run_channel, &work, ANTENNAS * PIECE}), "");
    smcim_channel_destroy(work.channel);
    rows_free(&work.in);
    rows_free(&work.out);
}

int main(void)
{
    static const struct {
        const char *name;
        link_brief brief;

    } cases[] = {
        {"SM-CIM, nc 128", {"sm-cim", "chirp", 4, 4, 128, 4, 7}},
        {"STBC-SM-CIM, nc 128", {"stbc-sm-cim", "chirp", 4, 4, 128, 4, 7}},
        {"ESTBC-SM-CIM, nc 128", {"estbc-sm-cim", "chirp", 4, 4, 128, 4, 7}},
        {"SM-CIM, Zadoff-Chu, nc 128", {"sm-cim", "zc", 4, 4, 128, 4, 7}},
        {"SM-CIM, CPM-SS, nc 16", {"sm-cim", "cpm", 4, 4, 16, 4, 7}},
        {"ESTBC-SM-CIM, CPM-SS, nc 16", {"estbc-sm-cim", "cpm", 4, 4, 16, 4, 7}},
    };
    double shares[COUNT(cases)];
    printf("The floor is %.0f million samples per CPU-second. All cases: 4x4, SF 7, QPSK.\n",
           measure_against_floor(NULL, 0, NULL) / 1e6);
    print_heading("Despreading and exact ML: time over that with LC");
    for (int i = 0; i < COUNT(cases); i++) {
        shares[i] = compare_detectors(cases[i].name, cases[i].brief);
    }
    print_heading("Despreading and LC: share of the floor");
    print_at_least(cases[0].name, shares[0], 0.4);
    for (int i = 1; i < COUNT(cases); i++) {
        print_figure(cases[i].name, shares[i], "");
    }

    time_dot_products();

    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    print_heading("The simulated channel: share of the floor");
    time_channel("Rayleigh fading and noise", channel);
    channel.doppler_hz = 5;
    channel.delay = 0.3;
    channel.carrier_offset_hz = 17e3;
    channel.clock_offset_ppm = 20;
    time_channel("with Doppler, delay, carrier and clock offset", channel);
    return 0;
}
