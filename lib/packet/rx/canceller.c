/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/canceller.h"

#include "dsp/kernels.h"
#include "dsp/nco.h"
#include "dsp/pulse.h"
#include "packet/rx/soundings.h"
#include "packet/rx/training.h"

#include <string.h>

enum { PADDING = 2 * SMCIM_PULSE_REACH }; /* chips of silence on each side of an interval */

smcim_window *smcim_fit_segment(smcim_burst_decoder *decoder, int index)
{
    smcim_window *window = smcim_open_segment(decoder, index, decoder->treatment);
    smcim_smoother *smoother = &window->smoother;
    const double sfo_variance = 4 * decoder->settled[index].timing.cov[2];
    float likelihoods[SMCIM_DOPPLERS];
    smoother->doppler = decoder->doppler;
    for (int round = 0; round == 0 || (round == 1 && smcim_is_stale(window, window->count));
         round++) {
        smcim_sample_known(window, sfo_variance, smcim_smoother_needs_slopes(smoother));
        const smcim_fading_limits limits = smcim_limits_of(window);
        smcim_refine_carrier(smoother, &limits);
        smcim_sweep_known(window);
        smcim_refine_carrier(smoother, &limits);
        smcim_fit_doppler(smoother, &limits, likelihoods);
        if (smoother->doppler != decoder->doppler) {
            smcim_sweep_known(window);
            smcim_fit_doppler(smoother, &limits, likelihoods);
        }
    }
    return window;
}

/* Writes one interval's chips, as each receive antenna got them, between the shaper's paddings. */
static void rebuild_chips(smcim_link_workspace *work, int step, int interval)
{
    smcim_window *window = &work->window;
    const smcim_emission emission = smcim_known_emission(window, step);
    const int length = smcim_step_length(window, step);
    const float gain = window->steps[step].beams[interval].gain;
    const int moments = window->smoother.doppler > 0 ? SMCIM_MOMENTS : 1;
    smcim_waveform waveforms[2];
    const int codes = smcim_step_waveforms(window, step, waveforms);
    for (int r = 0; r < work->shaper.antennas; r++) {
        memset(work->shaper.rows[r], 0, (length + 2UL * PADDING) * sizeof(smcim_complex));
    }
    for (int i = 0; i < codes * moments; i++) {
        const smcim_waveform *waveform = &waveforms[i / moments];
        const smcim_complex *weights = emission.weights[interval][i / moments];
        smcim_complex(*paths)[SMCIM_MAX_NR] = window->prediction->paths[interval][i % moments];
        const smcim_complex *chips = waveform->chips;
        if (i % moments == SMCIM_SLOPE) {
            smcim_apply_ramp(chips, length, window->combiner.ramped);
            chips = window->combiner.ramped;
        }
        for (int r = 0; r < work->shaper.antennas; r++) {
            const smcim_complex path = weights[0] * paths[emission.antennas[0]][r] +
                                       weights[1] * paths[emission.antennas[1]][r];
            if (isfinite(smcim_power(path))) {
                smcim_add_scaled(work->shaper.rows[r] + PADDING, chips,
                                 path * waveform->phase / gain, length);
            }
        }
    }
}

static uint64_t nco_phase(double cycles)
{
    return (uint64_t)((cycles - floor(cycles)) * 0x1p62) << 2;
}

static void subtract_chips(smcim_link_workspace *work, smcim_history *history,
                           const smcim_chip_grid *grid, int length)
{
    smcim_resampler *shaper = &work->shaper;
    const int64_t first = (int64_t)ceil(grid->position - SMCIM_PULSE_REACH * grid->spacing);
    const double early = (double)first - grid->position;
    const size_t count = (size_t)((length - 1 + SMCIM_PULSE_REACH) * grid->spacing - early) + 1;
    shaper->position = smcim_fixed_point(early / grid->spacing + PADDING - shaper->lead);
    shaper->step = smcim_fixed_point(1 / grid->spacing);
    smcim_resampler_read(shaper, work->rebuilt, 0, count);
    smcim_nco_mix(work->rebuilt, history->nr, count,
                  nco_phase(grid->phase + grid->frequency * early), nco_phase(grid->frequency));
    smcim_history_subtract(history, first, count, work->rebuilt);
}

/* From the last segment back, as each one's context must still be there when it is fitted. */
void smcim_cancel(smcim_burst_decoder *decoder, smcim_history *history, bool fitted)
{
    smcim_link_workspace *work = decoder->work;
    smcim_window *window = &work->window;
    bool done = false; /* a window that begins with the preamble is subtracted whole */
    for (int index = decoder->index - 1; index >= 0 && !done; index--, fitted = false) {
        const int first = smcim_window_start(decoder, index);
        const double chip = first > 0 ? smcim_block_start(&work->base, first) : 0;
        if (smcim_position_of(&decoder->settled[index], chip) < history->oldest &&
            history->oldest > 0) {
            return;
        }
        if (!fitted) {
            smcim_fit_segment(decoder, index);
        }
        const int own = smcim_first_block(decoder, index);
        for (int step = first > 0 ? own - first : 0; step < window->count; step++) {
            const int length = smcim_step_length(window, step);
            smcim_smoother_predict(&window->smoother, step, window->prediction);
            for (int i = 0; i < smcim_step_intervals(window, step); i++) {
                const smcim_chip_grid grid = smcim_grid_at(
                    &window->offsets, smcim_step_start(window, step) + i * length, length);
                rebuild_chips(work, step, i);
                subtract_chips(work, history, &grid, length);
            }
        }
        window->work += window->count;
        done = first == 0;
    }
}
