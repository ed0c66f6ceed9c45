/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/chirp_filter.h"

#include "core/simd.h"

#include <float.h>
#include <string.h>

/* No symbol counts as quieter than this share of the transform's mean. Against its own mean, the
 * first sliver of a chirp in a silent symbol would outshine a whole one. */
static const float LEAST_SHARE = 0.5F;

enum { SYMBOLS = SMCIM_HOP_SYMBOLS + 1 };
_Static_assert(SYMBOLS == 4, "a symbol is a quarter of the matched filter's transform");

static void match_chirp(smcim_chirp_filter *self, int sweep, smcim_complex *response)
{
    const double chips = (double)self->symbol / SMCIM_SAMPLES_PER_CHIP;
    for (int n = 0; n < self->symbol; n++) {
        const double t = (double)n / SMCIM_SAMPLES_PER_CHIP;
        response[n] = smcim_phasor(sweep * t * (t / chips - 1) / 2) / (float)self->symbol;
    }
    smcim_match_pulse(&self->plan, response);
}

smcim_status smcim_chirp_filter_init(smcim_chirp_filter *filter, smcim_modem_base *base)
{
    *filter = (smcim_chirp_filter){.nr = base->link->config.nr,
                                   .symbol = SMCIM_SAMPLES_PER_CHIP * base->preamble.length};
    const int size = SYMBOLS * filter->symbol;
    filter->sums = smcim_arena_take(&base->arena, size, sizeof(float));
    smcim_arena_take_rows(&base->arena, filter->responses, 2, size);
    SMCIM_TRY(smcim_fft_plan_init(&filter->plan, &base->arena, size, false));
    match_chirp(filter, base->preamble.middle_sweep, filter->responses[0]);
    match_chirp(filter, -base->preamble.middle_sweep, filter->responses[1]);
    return SMCIM_OK;
}

void smcim_chirp_filter_clear(smcim_chirp_filter *filter)
{
    *filter = (smcim_chirp_filter){0};
}

void smcim_chirp_filter_run(smcim_chirp_filter *filter, const smcim_complex *const *rows,
                            bool middle, float *outputs)
{
    const int symbol = filter->symbol;
    smcim_count_work(SMCIM_WORK_MATCHED, filter->nr * SYMBOLS * symbol);
    memset(outputs, 0, sizeof *outputs * SMCIM_HOP_SYMBOLS * symbol);
    for (int r = 0; r < filter->nr; r++) {
        float energies[SYMBOLS];
        smcim_matched_filter(&filter->plan, filter->responses[!middle], rows[r], energies);
        float least = 0;
        for (int s = 0; s < SYMBOLS; s++) {
            least += energies[s] * (LEAST_SHARE / SYMBOLS);
        }
        for (int s = 0; s < SMCIM_HOP_SYMBOLS && least > FLT_MIN * (float)symbol; s++) {
            smcim_add_matched_power(&filter->plan, s, (float)symbol / smcim_max(energies[s], least),
                                    outputs + s * symbol);
        }
    }
}
