/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/burst_finder.h"

#include "packet/sync/timing_tracker.h"
#include "packet/tx/burst.h"

/* The table of a built-in family holds two periods, so every window of it has true neighbours. */
static smcim_status make_slopes(smcim_listener *self, smcim_setup *setup)
{
    const smcim_codebook *codebook = &setup->link->codebook;
    const smcim_preamble *preamble = &setup->preamble;
    const bool user = codebook->family == SMCIM_USER;
    const int rows = user ? codebook->count : 1;
    const int row = user ? codebook->length : 2 * codebook->length;
    self->code_slopes = smcim_take(&setup->pool, (size_t)rows * row, sizeof(smcim_complex));
    smcim_take_rows(&setup->pool, self->chirp_slopes, 2, preamble->length);
    SMCIM_TRY(smcim_pool_status(&setup->pool));
    for (int i = 0; i < rows; i++) {
        smcim_fill_slope(codebook->samples + i * row, row, self->code_slopes + i * row);
    }
    smcim_fill_slope(preamble->middle, preamble->length, self->chirp_slopes[0]);
    smcim_fill_slope(preamble->edge, preamble->length, self->chirp_slopes[1]);
    return SMCIM_OK;
}

smcim_status smcim_listener_init(smcim_listener *listener, smcim_setup *setup)
{
    const smcim_link *link = setup->link;
    const size_t chirp = setup->preamble.length;
    const size_t block = smcim_block_length(link);
    const size_t past_chips = (SMCIM_LATEST_REPORT + SMCIM_ACQUISITION_PAST + 2) * chirp + block;
    listener->setup = setup;
    listener->energies = smcim_take(&setup->pool, link->config.nc, sizeof(float));
    smcim_take_rows(&setup->pool, listener->chips, link->config.nr, chirp > block ? chirp : block);
    SMCIM_TRY(smcim_intake_init(&listener->intake, setup, SMCIM_PLACES_PER_CHIP * past_chips));
    SMCIM_TRY(smcim_scanner_init(&listener->scanner, setup));
    SMCIM_TRY(smcim_acquisition_init(&listener->acquisition, setup));
    SMCIM_TRY(smcim_sampler_init(&listener->sampler, setup));
    SMCIM_TRY(make_slopes(listener, setup));
    return smcim_despreader_create(link, &listener->despreader);
}

void smcim_listener_clear(smcim_listener *listener)
{
    smcim_chirp_filter_clear(&listener->scanner.filter);
    smcim_despreader_destroy(listener->despreader);
}

void smcim_listener_restart(smcim_listener *listener)
{
    smcim_intake_restart(&listener->intake);
    smcim_scanner_restart(&listener->scanner);
    listener->data_share = 0;
    listener->data_end = 0;
}

bool smcim_listener_scan(smcim_listener *listener, smcim_chip_grid *grid)
{
    int64_t sighting = 0;
    if (!smcim_scanner_step(&listener->scanner, &listener->intake, &sighting)) {
        return false;
    }
    const float data_share = (double)sighting < listener->data_end ? listener->data_share : 0;
    return smcim_acquire(&listener->acquisition, &listener->scanner, &listener->sampler,
                         &listener->intake, sighting, data_share, grid);
}

size_t smcim_listener_flush_length(const smcim_listener *listener)
{
    const smcim_setup *setup = listener->setup;
    const int after_preamble = SMCIM_LATEST_REPORT + SMCIM_EDGE_SYMBOLS - SMCIM_SYNC_SYMBOLS;
    const int chips = after_preamble * setup->preamble.length + smcim_block_length(setup->link) +
                      2 * SMCIM_BURST_TAIL;
    return (size_t)(chips * setup->oversampling);
}
