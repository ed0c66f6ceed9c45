/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/burst_finder.h"

#include "packet/sync/timing_tracker.h"
#include "packet/tx/burst.h"

/* The table of a built-in family holds two periods, so every window of it has true neighbours. */
static smcim_status make_slopes(smcim_burst_finder *self, smcim_modem_base *base)
{
    const smcim_codebook *codebook = &base->link->codebook;
    const smcim_preamble *preamble = &base->preamble;
    const bool user = codebook->family == SMCIM_USER;
    const int rows = user ? codebook->count : 1;
    const int row = user ? codebook->length : 2 * codebook->length;
    self->code_slopes = smcim_arena_take(&base->arena, (size_t)rows * row, sizeof(smcim_complex));
    smcim_arena_take_rows(&base->arena, self->chirp_slopes, 2, preamble->length);
    SMCIM_TRY(smcim_arena_status(&base->arena));
    for (int i = 0; i < rows; i++) {
        smcim_fill_slope(codebook->samples + i * row, row, self->code_slopes + i * row);
    }
    smcim_fill_slope(preamble->middle, preamble->length, self->chirp_slopes[0]);
    smcim_fill_slope(preamble->edge, preamble->length, self->chirp_slopes[1]);
    return SMCIM_OK;
}

smcim_status smcim_burst_finder_init(smcim_burst_finder *finder, smcim_modem_base *base)
{
    const smcim_link *link = base->link;
    const size_t chirp = base->preamble.length;
    const size_t block = smcim_block_length(link);
    const size_t past_chips = (SMCIM_LATEST_REPORT + SMCIM_ACQUISITION_PAST + 2) * chirp + block;
    finder->base = base;
    finder->energies = smcim_arena_take(&base->arena, link->config.nc, sizeof(float));
    smcim_arena_take_rows(&base->arena, finder->chips, link->config.nr,
                          chirp > block ? chirp : block);
    SMCIM_TRY(smcim_front_end_init(&finder->front_end, base, SMCIM_SAMPLES_PER_CHIP * past_chips));
    SMCIM_TRY(smcim_preamble_detector_init(&finder->detector, base));
    SMCIM_TRY(smcim_acquisition_init(&finder->acquisition, base));
    SMCIM_TRY(smcim_sampler_init(&finder->sampler, base));
    SMCIM_TRY(make_slopes(finder, base));
    return smcim_despreader_create(link, &finder->despreader);
}

void smcim_burst_finder_clear(smcim_burst_finder *finder)
{
    smcim_chirp_filter_clear(&finder->detector.filter);
    smcim_despreader_destroy(finder->despreader);
}

void smcim_burst_finder_restart(smcim_burst_finder *finder)
{
    smcim_front_end_restart(&finder->front_end);
    smcim_preamble_detector_restart(&finder->detector);
    finder->data_share = 0;
    finder->data_end = 0;
}

bool smcim_burst_finder_scan(smcim_burst_finder *finder, smcim_chip_grid *grid)
{
    int64_t candidate = 0;
    if (!smcim_preamble_detector_step(&finder->detector, &finder->front_end, &candidate)) {
        return false;
    }
    const float data_share = (double)candidate < finder->data_end ? finder->data_share : 0;
    return smcim_acquire(&finder->acquisition, &finder->detector, &finder->sampler,
                         &finder->front_end, candidate, data_share, grid);
}

size_t smcim_burst_finder_flush_length(const smcim_burst_finder *finder)
{
    const smcim_modem_base *base = finder->base;
    const int after_preamble = SMCIM_LATEST_REPORT + SMCIM_EDGE_SYMBOLS - SMCIM_SYNC_SYMBOLS;
    const int chips = after_preamble * base->preamble.length + smcim_block_length(base->link) +
                      2 * SMCIM_BURST_TAIL;
    return (size_t)(chips * base->oversampling);
}
