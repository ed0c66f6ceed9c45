/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway's channeliser beside liquid-dsp's, for eight channels out of 2.5 MS/s.
 * bench_gateway.py times GNU Radio's. */
#include "gateway/channeliser.h"
#include "harness.h"
#include "stopwatch.h"

#include <liquid/liquid.h>

enum { NR = 4, CHANNELS = 8, DECIMATION = 10, LENGTH = 1 << 19 };

typedef struct {
    sample_rows air;
    smcim_arena arena;
    smcim_channeliser channeliser;
    smcim_channeliser_lane lane;
    firpfbchr_crcf banks[NR];
    firpfbch2_crcf half_banks[NR];
} contest;

static void run_ours(void *context)
{
    contest *self = context;
    smcim_input input = {.antennas = rows_const(&self->air), .count = LENGTH};
    while (input.count > 0) {
        const int blocks = smcim_channeliser_ready(&self->channeliser, &input);
        for (int row = 0; row < blocks * NR; row++) {
            smcim_channeliser_transform(&self->channeliser, &self->lane, &input, row);
        }
        for (int i = 0; i < CHANNELS * blocks; i++) {
            const smcim_complex *outputs[NR];
            smcim_channeliser_take(&self->channeliser, i % blocks, i / blocks, outputs);
        }
        smcim_channeliser_advance(&self->channeliser, &input, blocks);
    }
}

static void run_rational_bank(void *context)
{
    contest *self = context;
    smcim_complex outputs[25];
    for (int r = 0; r < NR; r++) {
        for (size_t n = 0; n + DECIMATION <= LENGTH; n += DECIMATION) {
            firpfbchr_crcf_push(self->banks[r], self->air.rows[r] + n);
            firpfbchr_crcf_execute(self->banks[r], outputs);
        }
    }
}

static void run_half_bank(void *context)
{
    contest *self = context;
    smcim_complex outputs[2 * DECIMATION];
    for (int r = 0; r < NR; r++) {
        for (size_t n = 0; n + DECIMATION <= LENGTH; n += DECIMATION) {
            firpfbch2_crcf_execute(self->half_banks[r], self->air.rows[r] + n, outputs);
        }
    }
}

int main(void)
{
    static contest self;
    self.air = rows_create(NR, LENGTH);
    double frequencies[CHANNELS];
    for (int c = 0; c < CHANNELS; c++) {
        frequencies[c] = (c - 3.5) * 200e3 / 2.5e6;
    }
    assert_ok(smcim_channeliser_init(&self.channeliser, &self.arena, NR, 2 * DECIMATION,
                                     frequencies, CHANNELS));
    assert_ok(smcim_channeliser_lane_init(&self.lane, &self.channeliser));
    /* Filters of about 640 taps, as ours is. Only the first bank has a 100 kHz grid. */
    for (int r = 0; r < NR; r++) {
        draw_gaussians(self.air.rows[r], LENGTH, 1);
        self.banks[r] = firpfbchr_crcf_create_kaiser(25, DECIMATION, 13, 74);
        self.half_banks[r] = firpfbch2_crcf_create_kaiser(LIQUID_ANALYZER, 2 * DECIMATION, 16, 74);
    }
    const double samples = (double)NR * LENGTH;
    const bench_job jobs[] = {{run_ours, &self, samples},
                              {run_rational_bank, &self, samples},
                              {run_half_bank, &self, samples}};
    double shares[COUNT(jobs)];
    measure_against_floor(jobs, COUNT(jobs), shares);

    print_heading("Channelisers, eight channels out of 2.5 MS/s: share of the floor");
    print_figure("ours, fast convolution", shares[0], "");
    print_rate(shares[0], NR * 2.5e6);
    print_figure("liquid-dsp's firpfbchr, on a 100 kHz grid", shares[1], "");
    print_figure("liquid-dsp's firpfbch2, on a 125 kHz grid", shares[2], "");
    for (int r = 0; r < NR; r++) {
        firpfbchr_crcf_destroy(self.banks[r]);
        firpfbch2_crcf_destroy(self.half_banks[r]);
    }
    smcim_channeliser_lane_clear(&self.lane);
    smcim_arena_clear(&self.arena);
    rows_free(&self.air);
    return 0;
}
