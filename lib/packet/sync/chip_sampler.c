/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/chip_sampler.h"

#include "dsp/kernels.h"
#include "dsp/pulse.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum { PIECE_CHIPS = 128 };

/* Places by which a piece may SFO, and still be filtered as if the clocks agreed: -39 dB. */
static const double UNSEEN_DRIFT = 0.04;

smcim_status smcim_sampler_init(smcim_sampler *sampler, smcim_modem_base *base)
{
    const smcim_resampler_config config = {.response = smcim_pulse,
                                           .reach = SMCIM_PULSE_REACH,
                                           .oversampling = SMCIM_SAMPLES_PER_CHIP,
                                           .antennas = base->link->config.nr,
                                           .piece = SMCIM_SAMPLES_PER_CHIP * (PIECE_CHIPS + 2UL)};
    SMCIM_TRY(smcim_resampler_init(&sampler->filter, &base->arena, &config));
    sampler->carrier = smcim_arena_take(&base->arena, sampler->filter.capacity + SMCIM_FINE_TURNS,
                                        sizeof(smcim_complex));
    sampler->frequency = NAN;
    return smcim_arena_status(&base->arena);
}

int64_t smcim_sampler_needs(const smcim_chip_grid *grid, int count)
{
    const double last = grid->place + (count - 1) * grid->spacing + UNSEEN_DRIFT;
    return (int64_t)floor(last) + SMCIM_PULSE_REACH * SMCIM_SAMPLES_PER_CHIP + 2;
}

static void fill_carrier(smcim_sampler *self, const smcim_chip_grid *grid, int64_t first,
                         size_t count)
{
    if (self->frequency != grid->frequency) {
        self->frequency = grid->frequency;
        const smcim_complex step = smcim_phasor(-grid->frequency);
        self->fine[0] = 1;
        for (int n = 1; n < SMCIM_FINE_TURNS; n++) {
            self->fine[n] = self->fine[n - 1] * step;
        }
        self->coarse = smcim_phasor(-grid->frequency * SMCIM_FINE_TURNS);
    }
    smcim_complex turn = smcim_phasor(-grid->frequency * ((double)first - grid->origin));
    memset(self->carrier, 0, (count + SMCIM_FINE_TURNS) * sizeof(smcim_complex));
    for (size_t n = 0; n < count; n += SMCIM_FINE_TURNS) {
        smcim_add_scaled(self->carrier + n, self->fine, turn, SMCIM_FINE_TURNS);
        turn *= self->coarse;
    }
}

void smcim_sample_chips(smcim_sampler *sampler, const smcim_front_end *front_end,
                        const smcim_chip_grid *grid, int count, smcim_complex *const *chips)
{
    smcim_resampler *filter = &sampler->filter;
    const double sfo = grid->spacing - SMCIM_SAMPLES_PER_CHIP;
    const double ignored = fabs(sfo) * PIECE_CHIPS < UNSEEN_DRIFT ? sfo : 0;
    filter->step = smcim_fixed_point(grid->spacing - ignored);
    for (int done = 0; done < count; done += PIECE_CHIPS) {
        const size_t piece = smcim_smaller(PIECE_CHIPS, count - done);
        const double place = grid->place + done * grid->spacing + ignored * (double)(piece - 1) / 2;
        const int64_t first = (int64_t)floor(place) - filter->lead;
        filter->position = smcim_fixed_point(place - floor(place));
        filter->filled = ((filter->position + (piece - 1) * filter->step) >> 32) + filter->taps;
        fill_carrier(sampler, grid, first, filter->filled);
        for (int r = 0; r < front_end->nr; r++) {
            volk_32fc_x2_multiply_32fc_u(filter->rows[r], smcim_front_end_at(front_end, r, first),
                                         sampler->carrier, filter->filled);
        }
        smcim_resampler_read(filter, chips, done, piece);
    }
}
