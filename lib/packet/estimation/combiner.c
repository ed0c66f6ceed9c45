/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/combiner.h"

#include "dsp/kernels.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Independent noise leaves two antennas a coherence of 1 / L. Beams that chased it would only make
 * the noise uneven. */
static const float NEGLIGIBLE_COHERENCE = 2.5F;

/* No antenna is taken to be cleaner than this share of its signal: the filters are not. */
static const float LEAST_NOISE = 1e-5F;

smcim_status smcim_combiner_init(smcim_combiner *combiner, smcim_arena *arena,
                                 smcim_correlator *correlator, smcim_rejection *rejection)
{
    const smcim_modem_base *base = correlator->base;
    const int code = base->link->info.length;
    const int longest = code > base->preamble.length ? code : base->preamble.length;
    *combiner = (smcim_combiner){.correlator = correlator, .rejection = rejection};
    smcim_arena_take_rows(arena, combiner->antennas, base->link->config.nr, longest);
    smcim_arena_take_rows(arena, &combiner->ramped, 1, longest);
    return smcim_arena_status(arena);
}

void smcim_apply_ramp(const smcim_complex *input, int length, smcim_complex *output)
{
    const float step = sqrtf(12) / (float)length;
    const float middle = (float)(length - 1) / 2;
#pragma omp simd
    for (int i = 0; i < 2 * length; i++) {
        ((float *)output)[i] = ((const float *)input)[i] * (step * ((float)(i >> 1) - middle));
    }
}

/* Returns the power that excision took. */
static float sample_antennas(smcim_combiner *self, const smcim_offsets *offsets, double chip,
                             int length)
{
    const smcim_chip_grid grid = smcim_grid_at(offsets, chip, length);
    const smcim_history *history = self->history;
    float excised = 0;
    if (self->combining.excise) {
        const int64_t first = smcim_sampler_first(&grid);
        history =
            smcim_reject_narrowband(self->rejection, history, first,
                                    (int)(smcim_sampler_end(&grid, length) - first), &excised);
    }
    smcim_sample_chips(&self->correlator->sampler, history, &grid, length, self->antennas);
    return excised;
}

/* Returns the power that was taken. */
static float project_out(smcim_complex *const *rows, int nr, const smcim_complex *waveform,
                         int length)
{
    float power = 0;
    for (int r = 0; r < nr; r++) {
        const smcim_complex value = smcim_correlate(rows[r], waveform, length) / (float)length;
        smcim_add_scaled(rows[r], waveform, -value, length);
        power += smcim_power(value) / (float)nr;
    }
    return power;
}

/* Scales the covariance, and gives a dead antenna the others' noise, lest it seem the cleanest. */
static void condition(smcim_matrix *covariance, float gain, float least)
{
    const float mean = smcim_trace(covariance) / (float)covariance->size;
    for (int i = 0; i < covariance->size; i++) {
        covariance->at[i][i] += crealf(covariance->at[i][i]) > FLT_MIN ? least : mean;
        for (int j = 0; j < covariance->size; j++) {
            covariance->at[i][j] = gain * (gain * covariance->at[i][j]);
        }
    }
}

void smcim_combine(smcim_combiner *combiner, const smcim_offsets *offsets, double chip, int length,
                   const smcim_waveform *known, int known_count, bool sloped, int index,
                   smcim_beams *beams)
{
    const int nr = combiner->history->nr;
    const size_t bytes = length * sizeof(smcim_complex);
    const float excised = sample_antennas(combiner, offsets, chip, length);
    smcim_complex *rows[SMCIM_MAX_NR];
    for (int r = 0; r < nr; r++) {
        rows[r] = combiner->correlator->chips[r] + index;
        if (known_count > 0) {
            memcpy(rows[r], combiner->antennas[r], bytes);
        }
    }
    float signal = 0;
    for (int i = 0; i < known_count; i++) {
        signal += project_out(rows, nr, known[i].chips, length);
    }
    for (int i = 0; sloped && i < known_count; i++) {
        smcim_apply_ramp(known[i].chips, length, combiner->ramped);
        project_out(rows, nr, combiner->ramped, length);
    }
    smcim_matrix covariance;
    smcim_covariance((const smcim_complex *const *)(known_count > 0 ? rows : combiner->antennas),
                     nr, length, &covariance);
    if (combiner->unit == 0) {
        const float power = signal + smcim_trace(&covariance) / (float)nr;
        combiner->unit = power > FLT_MIN ? 1 / sqrtf(power) : 1;
    }
    const smcim_combining *combining = &combiner->combining;
    beams->gain = combiner->unit * (chip >= combining->step_chip ? combining->step_gain : 1);
    beams->excised = beams->gain * (beams->gain * excised) / (float)length;
    condition(&covariance, beams->gain, LEAST_NOISE * signal);

    smcim_count_work(SMCIM_WORK_BEAM, nr * nr * length);
    smcim_count_work(SMCIM_WORK_ROTATION, nr * nr * nr);
    smcim_matrix eigenvectors;
    float powers[SMCIM_MAX_NR];
    smcim_eigenbeams(&covariance,
                     combiner->rejection->nulling ? NEGLIGIBLE_COHERENCE / (float)length : 1,
                     &eigenvectors, powers);
    for (int j = 0; j < nr; j++) {
        beams->sigmas[j] = sqrtf(fmaxf(powers[j], FLT_EPSILON * FLT_EPSILON) / (float)length);
        const smcim_complex *antennas[SMCIM_MAX_NR];
        smcim_complex weights[SMCIM_MAX_NR];
        int terms = 0;
        for (int r = 0; r < nr; r++) {
            beams->weights[j * nr + r] = eigenvectors.at[j][r];
            antennas[terms] = combiner->antennas[r];
            weights[terms] = eigenvectors.at[j][r] * (beams->gain / beams->sigmas[j]);
            terms += weights[terms] != 0;
        }
        smcim_weighted_sum(rows[j], antennas, weights, terms, length);
    }
}
