/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/chip_sampler.h"

#include "dsp/kernels.h"
#include "dsp/pulse.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum { PIECE_CHIPS = 128 };

/* A piece that the SFO stretches by fewer samples than this is filtered with one phase of the
 * filter. The error is 39 dB down. */
static const double NEGLIGIBLE_STRETCH = 0.04;

smcim_status smcim_sampler_init(smcim_sampler *sampler, smcim_arena *arena, int nr)
{
    const smcim_resampler_config config = {.response = smcim_pulse,
                                           .reach = SMCIM_PULSE_REACH,
                                           .oversampling = SMCIM_SAMPLES_PER_CHIP,
                                           .antennas = nr,
                                           .piece = SMCIM_SAMPLES_PER_CHIP * (PIECE_CHIPS + 2UL)};
    SMCIM_TRY(smcim_resampler_init(&sampler->filter, arena, &config));
    sampler->carrier =
        smcim_arena_take(arena, sampler->filter.capacity + SMCIM_NCO_RUN, sizeof(smcim_complex));
    sampler->frequency = NAN;
    return smcim_arena_status(arena);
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

static void fill_carrier(smcim_sampler *self, const smcim_chip_grid *grid, int64_t first,
                         size_t count)
{
    if (self->frequency != grid->frequency) {
        self->frequency = grid->frequency;
        const smcim_complex step = smcim_phasor(-grid->frequency);
        self->run[0] = 1;
        for (int n = 1; n < SMCIM_NCO_RUN; n++) {
            self->run[n] = self->run[n - 1] * step;
        }
        self->run_step = smcim_phasor(-grid->frequency * SMCIM_NCO_RUN);
    }
    smcim_complex phasor =
        smcim_phasor(-grid->phase - grid->frequency * ((double)first - grid->position));
    memset(self->carrier, 0, (count + SMCIM_NCO_RUN) * sizeof(smcim_complex));
    for (size_t n = 0; n < count; n += SMCIM_NCO_RUN) {
        smcim_add_scaled(self->carrier + n, self->run, phasor, SMCIM_NCO_RUN);
        phasor *= self->run_step;
    }
}

void smcim_sample_chips(smcim_sampler *sampler, const smcim_history *history,
                        const smcim_chip_grid *grid, int count, smcim_complex *const *chips)
{
    smcim_resampler *filter = &sampler->filter;
    const double sfo = grid->spacing - SMCIM_SAMPLES_PER_CHIP;
    const double ignored = fabs(sfo) * PIECE_CHIPS < NEGLIGIBLE_STRETCH ? sfo : 0;
    filter->step = smcim_fixed_point(grid->spacing - ignored);
    for (int done = 0; done < count; done += PIECE_CHIPS) {
        const size_t piece = smcim_smaller(PIECE_CHIPS, count - done);
        const double position =
            grid->position + done * grid->spacing + ignored * (double)(piece - 1) / 2;
        const int64_t first = (int64_t)floor(position) - filter->lead;
        filter->position = smcim_fixed_point(position - floor(position));
        filter->filled = ((filter->position + (piece - 1) * filter->step) >> 32) + filter->taps;
        fill_carrier(sampler, grid, first, filter->filled);
        const smcim_complex *samples[SMCIM_MAX_NR];
        smcim_history_read(history, first, filter->filled, filter->rows, samples);
        for (int r = 0; r < history->nr; r++) {
            volk_32fc_x2_multiply_32fc_u(filter->rows[r], samples[r], sampler->carrier,
                                         filter->filled);
        }
        smcim_resampler_read(filter, chips, done, piece);
    }
}
