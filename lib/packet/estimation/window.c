/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/window.h"

#include "core/simd.h"
#include "dsp/kernels.h"
#include "dsp/median.h"
#include "packet/format/antenna_rotation.h"
#include "packet/format/segments.h"
#include "packet/sync/preamble_detector.h"

#include <string.h>

enum {
    CONTEXT_INTERVALS =
        32,           /* more pilots than a preamble and header, so later segments do no worse */
    LONG_CODE = 4096, /* chips: it gets half of those, to keep the history short */
    CONTEXT_PER_ANTENNA = 4, /* so that nearly every antenna has sent */
    FEWEST_CODES = 16,       /* that say anything of the noise */
    MEDIAN_CODES = 64,       /* more would cost time, and hardly steady it */
};

/* The median of few values is itself noisy, so it must be this far down to be believed. */
static const float QUIET_MARGIN = 1.3F;
static const double OUTLIER_SIGMAS = 4;

/* Chips: the rms timing error that Doppler, or a neighbouring peak, leaves in one step. */
static const float DOPPLER_BIAS = 0.5F; /* times B */
static const float OUTLIER_BIAS = 0.05F;

int smcim_context_blocks(const smcim_link *link)
{
    const int for_antennas = CONTEXT_PER_ANTENNA * link->config.nt;
    const int least = link->info.length < LONG_CODE ? CONTEXT_INTERVALS : CONTEXT_INTERVALS / 2;
    return (for_antennas > least ? for_antennas : least) / link->info.intervals;
}

static int padded_codes(const smcim_link *link)
{
    return (link->config.nc + SMCIM_LANES - 1) / SMCIM_LANES * SMCIM_LANES;
}

size_t smcim_window_floats(const smcim_link *link)
{
    return (size_t)smcim_most_segment_blocks(link) * link->info.intervals * SMCIM_BEM_TERMS *
           link->config.nr * 2 * padded_codes(link);
}

smcim_status smcim_window_init(smcim_window *window, smcim_arena *arena,
                               smcim_correlator *correlator, smcim_rejection *rejection)
{
    const smcim_modem_base *base = correlator->base;
    const smcim_link *link = base->link;
    const size_t matrix = (size_t)link->config.nr * link->config.nr;
    const int blocks = smcim_context_blocks(link) + smcim_most_segment_blocks(link);
    const int steps = base->preamble.symbols + blocks;
    *window = (smcim_window){
        .base = base,
        .link = link,
        .prediction = smcim_arena_take(arena, 1, sizeof(smcim_prediction)),
        .steps = smcim_arena_take(arena, steps, sizeof(smcim_window_step)),
        .row = padded_codes(link),
        .scratch = smcim_arena_take(arena, link->info.despread_per_block, sizeof(smcim_complex)),
    };
    smcim_complex *weights = smcim_arena_take(arena, 2 * matrix * steps, sizeof(smcim_complex));
    smcim_arena_take_rows(arena, window->ramped, link->config.nr, smcim_block_length(link));
    SMCIM_TRY(smcim_combiner_init(&window->combiner, arena, correlator, rejection));
    for (int i = 0; i < 2 * steps; i++) {
        window->steps[i / 2].beams[i % 2].weights = weights + i * matrix;
    }
    return smcim_smoother_init(&window->smoother, arena, link, steps,
                               (int)(smcim_block_start(base, blocks) / link->info.length) + 1);
}

double smcim_step_start(const smcim_window *window, int step)
{
    return step < window->chirps
               ? (double)step * window->base->preamble.length
               : smcim_block_start(window->base, window->first_block + step - window->chirps);
}

int smcim_step_intervals(const smcim_window *window, int step)
{
    return step < window->chirps ? 1 : window->link->info.intervals;
}

int smcim_step_length(const smcim_window *window, int step)
{
    return step < window->chirps ? window->base->preamble.length : window->link->info.length;
}

const smcim_complex *smcim_step_rotations(const smcim_window *window, int step)
{
    return smcim_rotation_of(window->link, window->rotations,
                             window->first_block + step - window->chirps);
}

int smcim_step_waveforms(const smcim_window *window, int step, smcim_waveform *waveforms)
{
    if (step < window->chirps) {
        waveforms[0] = smcim_chirp_waveform(window->combiner.correlator, step);
        return 1;
    }
    for (int slot = 0; slot < window->link->info.codes_per_block; slot++) {
        waveforms[slot] =
            smcim_code_waveform(window->combiner.correlator, window->steps[step].block.codes[slot]);
    }
    return window->link->info.codes_per_block;
}

void smcim_window_open(smcim_window *window, const smcim_history *history,
                       smcim_combining combining, int first, int known_end, int end)
{
    window->combiner.history = history;
    window->combiner.combining = combining;
    window->combiner.unit = 0;
    window->with_derivatives = false;
    window->chirps = first == 0 ? window->base->preamble.symbols : 0;
    window->first_block = first;
    window->known = window->chirps + known_end - first;
    window->count = window->chirps + end - first;
    window->smoother.carrier = (smcim_carrier){0};
    window->smoother.doppler = 0;
}

smcim_offsets smcim_fitted_offsets(const smcim_window *window)
{
    const smcim_carrier *carrier = &window->smoother.carrier;
    const double interval = SMCIM_SAMPLES_PER_CHIP * window->link->info.length;
    smcim_offsets offsets = window->offsets;
    offsets.cfo += (carrier->cfo - carrier->drift * carrier->centre) / interval;
    offsets.drift += carrier->drift / (interval * interval);
    return offsets;
}

void smcim_window_clear(smcim_window *window)
{
    const double length = window->link->info.length;
    window->offsets = smcim_fitted_offsets(window);
    smcim_smoother_start(&window->smoother, window->count);
    for (int step = 0; step < window->count; step++) {
        smcim_smoother_set_time(
            &window->smoother, step,
            (smcim_step_start(window, step) + smcim_step_length(window, step) / 2.0) / length);
        window->steps[step].power = -1;
    }
}

static void correlate_known(smcim_window *self, int step, const smcim_waveform *waveforms,
                            int codes)
{
    smcim_window_step *now = &self->steps[step];
    smcim_complex *const *chips = self->combiner.correlator->chips;
    for (int slot = 0; slot < codes; slot++) {
        const int length = waveforms[slot].length;
        const smcim_complex scale = conjf(waveforms[slot].phase) / (float)length;
        const smcim_complex *references[SMCIM_BEM_TERMS] = {waveforms[slot].chips,
                                                            self->combiner.ramped};
        if (now->sloped) {
            smcim_apply_ramp(waveforms[slot].chips, length, self->combiner.ramped);
        }
        const smcim_complex *derivative = waveforms[slot].derivative;
        const float sharpness =
            self->with_derivatives ? smcim_energy(derivative, length) / (float)length : 0;
        for (int i = 0; i < smcim_step_intervals(self, step); i++) {
            for (int j = 0; self->with_derivatives && j < self->link->config.nr; j++) {
                now->derivatives[i][slot][j] =
                    sharpness > 0.1F
                        ? scale * smcim_correlate(chips[j] + i * length, derivative, length) /
                              sharpness
                        : 0;
            }
            for (int term = 0; term <= now->sloped; term++) {
                for (int j = 0; j < self->link->config.nr; j++) {
                    now->values[i][slot][term][j] =
                        scale * smcim_correlate(chips[j] + i * length, references[term], length);
                }
            }
        }
    }
}

/* Sets `quiet` and `outliers` from the despread values in the scratch. */
static void survey_codes(smcim_window *self, smcim_window_step *now)
{
    const smcim_link *link = self->link;
    const int nr = link->config.nr;
    const int nc = link->config.nc;
    const int taken = nc < MEDIAN_CODES ? nc : MEDIAN_CODES;
    const float threshold = smcim_noise_quantile(nr, OUTLIER_SIGMAS);
    float *energies = self->combiner.correlator->energies;
    for (int i = 0; i < link->info.intervals; i++) {
        float sample[MEDIAN_CODES];
        smcim_column_energies(self->scratch + i * nr * nc, nr, nc, energies);
        for (int k = 0; k < taken; k++) {
            sample[k] = energies[k * (nc / taken)];
        }
        const float typical = smcim_median(sample, taken) / smcim_noise_quantile(nr, 0);
        now->quiet[i] = smcim_clamp(QUIET_MARGIN * typical, 1e-4F, 1);
        int above = 0;
        for (int k = 0; k < nc; k++) {
            above += energies[k] > threshold * now->quiet[i];
        }
        now->outliers |= above > link->info.codes_per_block;
    }
}

SMCIM_KERNEL void split(const float *restrict parts, int count, float *restrict re,
                        float *restrict im)
{
#pragma omp simd
    for (int k = 0; k < count; k++) {
        re[k] = parts[2 * k];
        im[k] = parts[2 * k + 1];
    }
}

static void store_despread(smcim_window *self, int step, int term)
{
    const int nr = self->link->config.nr;
    const int nc = self->link->config.nc;
    for (int row = 0; row < self->link->info.intervals * nr; row++) {
        float *re = smcim_despread_row(self, step, row / nr, term, row % nr);
        split((const float *)(self->scratch + row * nc), nc, re, re + self->row);
        for (int k = nc; k < self->row; k++) {
            re[k] = re[self->row + k] = 0;
        }
    }
}

static void despread_slopes(smcim_window *self, int step)
{
    smcim_correlator *correlator = self->combiner.correlator;
    const int length = self->link->info.length;
    for (int j = 0; j < self->link->config.nr; j++) {
        for (int i = 0; i < self->link->info.intervals; i++) {
            smcim_apply_ramp(correlator->chips[j] + i * length, length,
                             self->ramped[j] + i * length);
        }
    }
    smcim_despread(correlator->despreader, (const smcim_complex *const *)self->ramped, 1,
                   self->scratch);
    store_despread(self, step, SMCIM_SLOPE);
}

double smcim_step_middle(const smcim_window *window, int step)
{
    return smcim_step_start(window, step) +
           smcim_step_intervals(window, step) * smcim_step_length(window, step) / 2.0;
}

void smcim_window_sample(smcim_window *window, int step, bool sloped)
{
    smcim_window_step *now = &window->steps[step];
    smcim_correlator *correlator = window->combiner.correlator;
    const int length = smcim_step_length(window, step);
    const bool known = step < window->known;
    smcim_waveform waveforms[2];
    const int codes = known ? smcim_step_waveforms(window, step, waveforms) : 0;
    /* A slope is per interval, so a chirp of quite another length gives none. */
    now->sloped = sloped && fabs((double)length / window->link->info.length - 1) < 0.1;
    now->lag = smcim_timing_lag(&window->offsets.timing, smcim_step_middle(window, step));
    now->quiet[0] = now->quiet[1] = 1;
    now->outliers = false;
    for (int i = 0; i < smcim_step_intervals(window, step); i++) {
        smcim_combine(&window->combiner, &window->offsets,
                      smcim_step_start(window, step) + i * length, length, waveforms, codes,
                      now->sloped, i * length, &now->beams[i]);
    }
    correlate_known(window, step, waveforms, codes);
    if (step < window->chirps) {
        return;
    }
    smcim_despread(correlator->despreader, (const smcim_complex *const *)correlator->chips, 1,
                   window->scratch);
    if (window->link->config.nc >= FEWEST_CODES) {
        survey_codes(window, now);
    }
    if (!known) {
        store_despread(window, step, SMCIM_MEAN);
    }
    if (!known && now->sloped) {
        despread_slopes(window, step);
    }
}

void smcim_window_retime(smcim_window *window, int step, float confidence, smcim_timing *timing)
{
    const smcim_window_step *now = &window->steps[step];
    const double middle = smcim_step_middle(window, step);
    float gains[SMCIM_MAX_NR];
    for (int j = 0; j < window->link->config.nr; j++) {
        gains[j] = 1 / sqrtf(fmaxf(now->quiet[0], now->quiet[1]));
    }
    smcim_waveform waveforms[2];
    const int codes = smcim_step_waveforms(window, step, waveforms);
    for (int slot = 0; slot < codes; slot++) {
        smcim_timing_evidence evidence =
            smcim_measure_timing(window->combiner.correlator, smcim_step_intervals(window, step),
                                 waveforms, codes, slot, gains);
        evidence.bias = DOPPLER_BIAS * smcim_dopplers[window->smoother.doppler] +
                        (now->outliers ? OUTLIER_BIAS : 0);
        evidence.lead = (float)(now->lag - smcim_timing_lag(timing, middle));
        smcim_timing_update(timing, middle, &evidence, confidence);
    }
}
