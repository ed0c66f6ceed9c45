/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/chip_sampler.h"

#include "dsp/nco.h"
#include "dsp/pulse.h"

#include <math.h>

enum { PIECE_CHIPS = 128 }; /* all antennas then stay in the first-level cache */

/* A piece that the SFO stretches by fewer samples than this is filtered with one phase of the
 * filter. The error is 39 dB down. */
static const double NEGLIGIBLE_STRETCH = 0.04;

smcim_status smcim_sampler_init(smcim_sampler *sampler, smcim_arena *arena, int nr)
{
    const smcim_resampler_config config = {.response = smcim_rrc_pulse,
                                           .reach = SMCIM_PULSE_REACH,
                                           .oversampling = SMCIM_SAMPLES_PER_CHIP,
                                           .antennas = nr,
                                           .piece = SMCIM_SAMPLES_PER_CHIP * (PIECE_CHIPS + 2UL) +
                                                    SMCIM_WIDEST};
    return smcim_resampler_init(&sampler->filter, arena, &config);
}

int64_t smcim_sampler_first(const smcim_chip_grid *grid)
{
    return (int64_t)floor(grid->position) - SMCIM_PULSE_REACH * SMCIM_SAMPLES_PER_CHIP - 1;
}

int64_t smcim_sampler_end(const smcim_chip_grid *grid, int count)
{
    const double last = grid->position + (count - 1) * grid->spacing + NEGLIGIBLE_STRETCH;
    return (int64_t)floor(last) + SMCIM_PULSE_REACH * SMCIM_SAMPLES_PER_CHIP + 2;
}

void smcim_sample_chips(smcim_sampler *sampler, const smcim_history *history,
                        const smcim_chip_grid *grid, int count, smcim_complex *const *chips)
{
    smcim_resampler *filter = &sampler->filter;
    const double sfo = grid->spacing - SMCIM_SAMPLES_PER_CHIP;
    const double ignored = fabs(sfo) * PIECE_CHIPS < NEGLIGIBLE_STRETCH ? sfo : 0;
    smcim_count_work(SMCIM_WORK_INTERVAL, history->nr);
    smcim_count_work(SMCIM_WORK_CHIP, history->nr * count);
    filter->step = smcim_fixed_point(grid->spacing - ignored);
    for (int done = 0; done < count; done += PIECE_CHIPS) {
        const size_t piece = smcim_smaller(PIECE_CHIPS, count - done);
        const double position =
            grid->position + done * grid->spacing + ignored * (double)(piece - 1) / 2;
        const int64_t first = (int64_t)floor(position) - filter->lead;
        filter->position = smcim_fixed_point(position - floor(position));
        filter->filled = ((filter->position + (piece - 1) * filter->step) >> 32) + filter->taps;
        const size_t mixed = (filter->filled + SMCIM_WIDEST - 1) / SMCIM_WIDEST * SMCIM_WIDEST;
        const double phase = grid->phase + grid->frequency * ((double)first - grid->position);
        const smcim_complex *samples[SMCIM_MAX_NR];
        smcim_history_read(history, first, mixed, filter->rows, samples);
        smcim_nco_mix_into(samples, filter->rows, history->nr, mixed, smcim_nco_phase(-phase),
                           smcim_nco_phase(-grid->frequency));
        smcim_resampler_read(filter, chips, done, piece);
    }
}
