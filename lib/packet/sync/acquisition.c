/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/acquisition.h"

#include "dsp/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SLIPS = 2 * SMCIM_SLIP + 1,
    EDGE_ROWS = SMCIM_SYNC_SYMBOLS + SLIPS - 1,
    MOST_GUESSES = 8,
};

static const double LARGEST_OFFSET = 0.22; /* of the bandwidth */

/* A pair of peaks this much weaker than the best, in units of the noise, is not weighed. */
static const float HOPELESS = 14;

/* Noise passes less than once in an hour. */
static const double FALSE_ALARM_SIGMAS = 7;

/* The share of the chirps' energy that may fail to add in phase. Parts of a preamble, or chirps
 * of some other signal, leave a third or more. */
static const float LARGEST_MISFIT = 0.25F;

/* A code that repeats adds in phase as noise does not, and at its best delay it fits a chirp up to
 * this much better than on average. */
static const float DATA_LIKENESS = 12;

smcim_status smcim_acquisition_init(smcim_acquisition *acquisition, smcim_modem_base *base)
{
    const size_t symbol = (size_t)SMCIM_SAMPLES_PER_CHIP * base->preamble.length;
    const int paths = smcim_sync_antennas(&base->preamble) * base->link->config.nr;
    acquisition->reach = (int)(2 * LARGEST_OFFSET * (double)symbol);
    acquisition->threshold = smcim_noise_quantile(paths, FALSE_ALARM_SIGMAS);
    acquisition->edges = smcim_arena_take(&base->arena, symbol * EDGE_ROWS, sizeof(float));
    acquisition->scores =
        smcim_arena_take(&base->arena, SLIPS * (2UL * acquisition->reach + 1), sizeof(float));
    return smcim_cfo_search_init(&acquisition->search, base);
}

/* The middle chirps' outputs, summed, if the first begins at `place`. */
static float middle_sum(const smcim_preamble_detector *detector, int64_t place)
{
    float sum = 0;
    for (int s = 0; s < SMCIM_MIDDLE_SYMBOLS; s++) {
        sum += smcim_preamble_detector_output(detector, place + s * detector->filter.symbol);
    }
    return sum;
}

/* Runs the edge chirp's filter wherever the slips from `low` to `high` would put an edge. */
static void filter_edges(smcim_acquisition *self, smcim_preamble_detector *detector,
                         const smcim_front_end *front_end, int64_t candidate, int low, int high)
{
    const int symbol = detector->filter.symbol;
    const int64_t first = candidate - (SMCIM_SLIP + SMCIM_EDGE_SYMBOLS) * symbol - symbol / 2;
    for (int done = 0; done < high - low + SMCIM_EDGE_SYMBOLS; done += SMCIM_HOP_SYMBOLS) {
        const int rows[2] = {low + done, high + SMCIM_SYNC_SYMBOLS - SMCIM_HOP_SYMBOLS - done};
        for (int i = 0; i < 2; i++) {
            const smcim_complex *input[SMCIM_MAX_NR];
            for (int r = 0; r < front_end->nr; r++) {
                input[r] = smcim_front_end_at(front_end, r, first + rows[i] * symbol);
            }
            smcim_chirp_filter_run(&detector->filter, input, false, self->edges + rows[i] * symbol);
        }
    }
}

static void score_peaks(smcim_acquisition *self, smcim_preamble_detector *detector,
                        const smcim_front_end *front_end, int64_t candidate)
{
    const int symbol = detector->filter.symbol;
    const int width = 2 * self->reach + 1;
    float middles[SLIPS];
    int low = SMCIM_SLIP;
    int high = SMCIM_SLIP;
    for (int slip = 0; slip < SLIPS; slip++) {
        middles[slip] = middle_sum(detector, candidate + (slip - SMCIM_SLIP) * symbol);
    }
    for (int slip = 0; slip < SLIPS; slip++) {
        if (middles[slip] > middles[SMCIM_SLIP] - HOPELESS - (float)front_end->nr) {
            low = slip < low ? slip : low;
            high = slip > high ? slip : high;
        }
    }
    filter_edges(self, detector, front_end, candidate, low, high);
    memset(self->scores, 0, sizeof(float) * SLIPS * width);
    for (int slip = low; slip <= high; slip++) {
        const float *early = self->edges + slip * symbol + symbol / 2 - self->reach;
        const float *late = early + (SMCIM_EDGE_SYMBOLS + SMCIM_MIDDLE_SYMBOLS) * symbol;
        for (int i = 0; i < width; i++) {
            self->scores[slip * width + i] =
                middles[slip] + early[i] + early[symbol + i] + late[i] + late[symbol + i];
        }
    }
}

/* Turns the score at `index` into a hypothesis, and strikes it and its neighbours out. */
static smcim_hypothesis take_guess(smcim_acquisition *self, const smcim_preamble_detector *detector,
                                   int64_t candidate, int index)
{
    const int symbol = detector->filter.symbol;
    const int width = 2 * self->reach + 1;
    const int distance = index % width - self->reach;
    const int64_t place = candidate + (index / width - SMCIM_SLIP) * symbol;
    float *score = self->scores + index;

    const double middle_shift =
        smcim_peak_offset(middle_sum(detector, place - 1), middle_sum(detector, place),
                          middle_sum(detector, place + 1));
    double edge_shift = distance;
    if (abs(distance) < self->reach) {
        edge_shift +=
            score[-1] > 0 && score[1] > 0 ? smcim_peak_offset(score[-1], score[0], score[1]) : 0;
        score[-1] = score[1] = 0;
    }
    score[0] = 0;

    /* A chirp that sweeps up peaks early by the offset in bins. */
    const double bins = self->search.preamble->middle_sweep * (edge_shift - middle_shift) /
                        (2 * SMCIM_SAMPLES_PER_CHIP);
    const double start =
        (double)(place - SMCIM_EDGE_SYMBOLS * symbol) + (middle_shift + edge_shift) / 2;
    return (smcim_hypothesis){.grid = {.place = start,
                                       .spacing = SMCIM_SAMPLES_PER_CHIP,
                                       .frequency = bins / symbol,
                                       .origin = start}};
}

static bool is_whole_preamble(const smcim_acquisition *self, const smcim_hypothesis *hypothesis,
                              float data_share)
{
    const int spare = SMCIM_SYNC_SYMBOLS - smcim_sync_antennas(self->search.preamble);
    const float noise = smcim_noise_quantile(spare * self->search.nr, 2);
    const float mimicry =
        DATA_LIKENESS * data_share * (float)(SMCIM_SYNC_SYMBOLS * self->search.nr);
    return hypothesis->coherent > self->threshold + mimicry &&
           hypothesis->total - hypothesis->coherent < noise + LARGEST_MISFIT * hypothesis->total;
}

bool smcim_acquire(smcim_acquisition *acquisition, smcim_preamble_detector *detector,
                   smcim_sampler *sampler, const smcim_front_end *front_end, int64_t candidate,
                   float data_share, smcim_chip_grid *grid)
{
    const int count = SLIPS * (2 * acquisition->reach + 1);
    score_peaks(acquisition, detector, front_end, candidate);
    smcim_hypothesis best = {0};
    float lowest_score = 0;
    for (int i = 0; i < MOST_GUESSES; i++) {
        const int index = smcim_index_of_max(acquisition->scores, count);
        if (!(acquisition->scores[index] > lowest_score)) {
            break;
        }
        lowest_score = fmaxf(lowest_score, acquisition->scores[index] - HOPELESS);
        smcim_hypothesis hypothesis = take_guess(acquisition, detector, candidate, index);
        smcim_weigh_hypothesis(&acquisition->search, sampler, front_end, &hypothesis);
        best = hypothesis.coherent > best.coherent ? hypothesis : best;
    }
    *grid = best.grid;
    return is_whole_preamble(acquisition, &best, data_share);
}
