/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/edge_search.h"

#include "core/simd.h"
#include "dsp/kernels.h"

#include <stdlib.h>
#include <string.h>

enum {
    EDGE_SPAN = SMCIM_EDGE_SYMBOLS + SMCIM_MIDDLE_SYMBOLS, /* from the first edges to the last */
    ROWS = SMCIM_SYNC_SYMBOLS + SMCIM_SLIPS,
};

static const double LARGEST_CFO = 0.31; /* of the bandwidth */
static const double LARGEST_SFO = 45e-6;

/* A score this much under the best is not tried: so many times the noise, and so many chirps. */
static const float HOPELESS_NOISE = 14;
static const float HOPELESS_CHIRPS = 1.2F;

/* Another packet's data sweeps as the edges do, and may be far stronger. So an edge counts for no
 * more than this many middle chirps. */
static const float LARGEST_EDGE = 1.5F;

/* Outputs that are kept before the earliest edge and after the latest, for the CFO to move them. */
static int margin(const smcim_edge_search *self)
{
    return self->symbol * 3 / 4;
}

smcim_status smcim_edge_search_init(smcim_edge_search *search, smcim_modem_base *base)
{
    const int symbol = SMCIM_SAMPLES_PER_CHIP * base->preamble.length;
    const int reach = (int)(2 * LARGEST_CFO * symbol) + 1;
    *search = (smcim_edge_search){
        .preamble = &base->preamble,
        .nr = base->link->config.nr,
        .symbol = symbol,
        .reach = reach,
        .slide = (int)(LARGEST_SFO * EDGE_SPAN * symbol),
        .outputs = smcim_arena_take(&base->arena, (size_t)ROWS * symbol, sizeof(float)),
        .scores = smcim_arena_take(&base->arena, SMCIM_SLIPS * (2UL * reach + 1), sizeof(float)),
    };
    smcim_arena_take_rows(&base->arena, search->spare, search->nr,
                          (SMCIM_HOP_SYMBOLS + 1UL) * symbol);
    return smcim_arena_status(&base->arena);
}

/* Runs the edge chirp's filter wherever the slips from `low` to `high` would put an edge. */
static void filter_edges(smcim_edge_search *self, smcim_chirp_filter *filter,
                         const smcim_history *history, int low, int high)
{
    const int symbol = self->symbol;
    const int64_t first =
        self->candidate.position - (SMCIM_SLIP + SMCIM_EDGE_SYMBOLS) * symbol - margin(self);
    const int needed = (high - low + 1) * symbol + 2 * margin(self);
    for (int done = 0; done < needed; done += SMCIM_HOP_SYMBOLS * symbol) {
        const int starts[2] = {low * symbol + done,
                               (low + EDGE_SPAN - SMCIM_HOP_SYMBOLS) * symbol + needed - done};
        for (int i = 0; i < 2; i++) {
            const smcim_complex *samples[SMCIM_MAX_NR];
            smcim_history_read(history, first + starts[i], (SMCIM_HOP_SYMBOLS + 1UL) * symbol,
                               self->spare, samples);
            smcim_chirp_filter_run(filter, samples, false, self->outputs + starts[i]);
        }
    }
}

static inline float capped(float value, float cap)
{
    return value < cap ? value : cap;
}

/* The four edges' outputs, if the first is at `early`. One symbol of other data peaks twice, a
 * symbol apart, and so passes for one pair of edges: the weaker pair counts for more. */
static inline float edge_sum(const float *early, int symbol, int slide, float cap)
{
    const float *late = early + EDGE_SPAN * symbol + slide - slide / 2;
    early -= slide / 2;
    const float first = capped(early[0], cap) + capped(early[symbol], cap);
    const float last = capped(late[0], cap) + capped(late[symbol], cap);
    return first + last - fabsf(first - last) / 2;
}

static const float *first_edge(const smcim_edge_search *self, int slip, int distance)
{
    return self->outputs + slip * self->symbol + margin(self) + distance;
}

void smcim_edge_search_run(smcim_edge_search *search, smcim_chirp_filter *filter,
                           const smcim_history *history, const smcim_candidate *candidate)
{
    const int symbol = search->symbol;
    const int width = 2 * search->reach + 1;
    const float *sums = candidate->sums;
    const float cap = LARGEST_EDGE * sums[SMCIM_SLIP] / SMCIM_MIDDLE_SYMBOLS;
    /* A slip costs a whole chirp, but an antenna that is out of step makes several fit alike. */
    const float slip_tolerance =
        fmaxf(HOPELESS_NOISE + (float)search->nr, 0.6F * sums[SMCIM_SLIP] / SMCIM_MIDDLE_SYMBOLS);
    int low = SMCIM_SLIP;
    int high = SMCIM_SLIP;
    for (int slip = 0; slip < SMCIM_SLIPS; slip++) {
        if (sums[slip] > sums[SMCIM_SLIP] - slip_tolerance) {
            low = slip < low ? slip : low;
            high = slip > high ? slip : high;
        }
    }
    search->candidate = *candidate;
    search->cap = cap;
    search->lowest = 0;
    filter_edges(search, filter, history, low, high);
    memset(search->scores, 0, sizeof(float) * SMCIM_SLIPS * width);
    for (int slip = low; slip <= high; slip++) {
        const float *early = first_edge(search, slip, -search->reach);
        float *restrict scores = search->scores + slip * width;
        for (int slide = -search->slide; slide <= search->slide; slide++) {
#pragma omp simd
            for (int i = 0; i < width; i++) {
                scores[i] =
                    smcim_max(sums[slip] + edge_sum(early + i, symbol, slide, cap), scores[i]);
            }
        }
    }
}

static smcim_offsets offsets_for(const smcim_edge_search *self, int slip, int distance)
{
    const int symbol = self->symbol;
    const float *early = first_edge(self, slip, distance);
    int slide = 0;
    for (int other = -self->slide; other <= self->slide; other++) {
        if (edge_sum(early, symbol, other, self->cap) > edge_sum(early, symbol, slide, self->cap)) {
            slide = other;
        }
    }
    const double middle_shift = self->candidate.fraction;
    const double edge_shift = distance + slide % 2 / 2.0 +
                              smcim_peak_offset(edge_sum(early - 1, symbol, slide, self->cap),
                                                edge_sum(early, symbol, slide, self->cap),
                                                edge_sum(early + 1, symbol, slide, self->cap));
    const double bins =
        self->preamble->middle_sweep * (edge_shift - middle_shift) / (2 * SMCIM_SAMPLES_PER_CHIP);
    const int64_t start =
        self->candidate.position + (slip - SMCIM_SLIP - SMCIM_EDGE_SYMBOLS) * symbol;
    smcim_offsets offsets = {.start = (double)start + (middle_shift + edge_shift) / 2,
                             .cfo = bins / symbol};
    /* Both peaks tell the timing in the middle of the preamble. */
    smcim_timing_start(&offsets.timing, self->preamble->length * SMCIM_SYNC_SYMBOLS / 2.0,
                       (double)slide / (EDGE_SPAN * symbol), false);
    return offsets;
}

bool smcim_edge_search_next(smcim_edge_search *search, smcim_offsets *offsets)
{
    const int width = 2 * search->reach + 1;
    const int index = smcim_index_of_max(search->scores, SMCIM_SLIPS * width);
    const int distance = index % width - search->reach;
    const float score = search->scores[index];
    if (!(score > search->lowest)) {
        return false;
    }
    const float chirp = search->cap / LARGEST_EDGE - (float)search->nr;
    search->lowest = fmaxf(search->lowest, score - fmaxf(HOPELESS_NOISE, HOPELESS_CHIRPS * chirp));
    for (int beside = -1; beside <= 1; beside++) {
        if (abs(distance + beside) <= search->reach) {
            search->scores[index + beside] = 0;
        }
    }
    *offsets = offsets_for(search, index / width, distance);
    return true;
}
