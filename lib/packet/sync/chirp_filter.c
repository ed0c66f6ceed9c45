/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/chirp_filter.h"

#include "core/simd.h"

#include <float.h>
#include <string.h>
#include <volk/volk.h>

/* No symbol counts as quieter than this share of the transform's mean. Against its own mean, the
 * first sliver of a chirp in a silent symbol would outshine a whole one. */
static const float LEAST_SHARE = 0.5F;

static int transform_size(const smcim_chirp_filter *self)
{
    return (SMCIM_HOP_SYMBOLS + 1) * self->symbol;
}

static void fill_spectrum(smcim_chirp_filter *self, int sweep, smcim_complex *spectrum)
{
    const int size = transform_size(self);
    const double chips = (double)self->symbol / SMCIM_SAMPLES_PER_CHIP;
    for (int n = 0; n < size; n++) {
        const double t = (double)n / SMCIM_SAMPLES_PER_CHIP;
        self->forward.input[n] =
            n < self->symbol ? smcim_phasor(sweep * t * (t / chips - 1) / 2) : 0;
    }
    smcim_fft_run(&self->forward);
    for (int n = 0; n < size; n++) {
        spectrum[n] = conjf(self->forward.output[n]) / ((float)size * (float)self->symbol);
    }
}

smcim_status smcim_chirp_filter_init(smcim_chirp_filter *filter, smcim_modem_base *base)
{
    *filter = (smcim_chirp_filter){.nr = base->link->config.nr,
                                   .symbol = SMCIM_SAMPLES_PER_CHIP * base->preamble.length};
    const int size = transform_size(filter);
    filter->powers = smcim_arena_take(&base->arena, size, sizeof(float));
    smcim_arena_take_rows(&base->arena, filter->spectra, 2, size);
    SMCIM_TRY(smcim_arena_status(&base->arena));
    SMCIM_TRY(smcim_fft_init(&filter->forward, size, 1, FFTW_FORWARD));
    SMCIM_TRY(smcim_fft_init(&filter->backward, size, 1, FFTW_BACKWARD));
    fill_spectrum(filter, base->preamble.middle_sweep, filter->spectra[0]);
    fill_spectrum(filter, -base->preamble.middle_sweep, filter->spectra[1]);
    return SMCIM_OK;
}

void smcim_chirp_filter_clear(smcim_chirp_filter *filter)
{
    smcim_fft_clear(&filter->forward);
    smcim_fft_clear(&filter->backward);
}

/* Returns their mean. */
SMCIM_KERNEL float fill_powers(const smcim_complex *values, int count, float *restrict powers)
{
    smcim_lanes total = {0};
    for (int n = 0; n < count; n += SMCIM_LANES) {
        const smcim_lanes *parts = (const smcim_lanes *)(values + n);
        const smcim_lanes low = parts[0] * parts[0];
        const smcim_lanes high = parts[1] * parts[1];
        const smcim_lanes power = SMCIM_EVEN_LANES(low, high) + SMCIM_ODD_LANES(low, high);
        *(smcim_lanes *)(powers + n) = power;
        total += power;
    }
    float mean = 0;
    for (int i = 0; i < SMCIM_LANES; i++) {
        mean += total[i] / (float)count;
    }
    return mean;
}

SMCIM_KERNEL void add_relative_power(const smcim_complex *values, int symbol,
                                     float *restrict powers, float *restrict sums)
{
    float means[SMCIM_HOP_SYMBOLS + 1];
    float least = 0;
    for (int row = 0; row <= SMCIM_HOP_SYMBOLS; row++) {
        means[row] = fill_powers(values + row * symbol, symbol, powers + row * symbol);
        least += means[row] * (LEAST_SHARE / (SMCIM_HOP_SYMBOLS + 1));
    }
    for (int row = 0; row < SMCIM_HOP_SYMBOLS; row++) {
        const float scale = least > FLT_MIN ? 1 / smcim_max(means[row], least) : 0;
        for (int n = row * symbol; n < (row + 1) * symbol; n++) {
            sums[n] += scale * powers[n];
        }
    }
}

SMCIM_FAST void add_relative_power_fast(const smcim_complex *values, int symbol, float *powers,
                                        float *sums)
{
    add_relative_power(values, symbol, powers, sums);
}

void smcim_chirp_filter_run(smcim_chirp_filter *filter, const smcim_complex *const *rows,
                            bool middle, float *outputs)
{
    const int size = transform_size(filter);
    const int hop = SMCIM_HOP_SYMBOLS * filter->symbol;
    memset(outputs, 0, hop * sizeof *outputs);
    for (int r = 0; r < filter->nr; r++) {
        smcim_fft_from(&filter->forward, rows[r], size);
        volk_32fc_x2_multiply_32fc(filter->backward.input, filter->forward.output,
                                   filter->spectra[!middle], size);
        smcim_fft_run(&filter->backward);
        SMCIM_RUN(add_relative_power, filter->backward.output, filter->symbol, filter->powers,
                  outputs);
    }
}
