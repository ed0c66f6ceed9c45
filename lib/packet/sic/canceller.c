/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sic/canceller.h"

#include "dsp/kernels.h"
#include "dsp/nco.h"
#include "dsp/pulse.h"
#include "packet/demod/training.h"
#include "packet/estimation/pilots.h"
#include "packet/sic/delay_taps.h"

#include <string.h>

enum { MOST_SWEEPS = 3, MOST_SAMPLINGS = 2 };
static const float TAP_SPACING = 0.125F; /* chips */

/* Chips by which the SFO may stretch an interval that is shaped as if it had none, which is several
 * times quicker. The error is 50 dB down. */
static const double NEGLIGIBLE_SLIP = 0.006;

enum { PADDING = 2 * SMCIM_PULSE_REACH }; /* chips of silence on each side of an interval */

/* Each sweep fills in more of what the interfered beams hid, and tells outliers better from fading.
 */
static void settle_model(smcim_window *window, bool moving)
{
    smcim_smoother *smoother = &window->smoother;
    const smcim_fading_limits limits = smcim_limits_of(window);
    float likelihoods[SMCIM_DOPPLERS];
    int before = -1;
    if (moving) {
        smcim_fit_doppler(smoother, &limits, likelihoods);
    }
    smcim_refine_carrier(smoother, &limits);
    for (int sweep = 0; sweep < MOST_SWEEPS && smoother->doppler != before; sweep++) {
        before = smoother->doppler;
        smcim_sweep_known(window);
        if (sweep == 0) {
            smcim_refine_carrier(smoother, &limits);
        }
        smcim_fit_doppler(smoother, &limits, likelihoods);
    }
    smcim_sweep_known(window);
}

smcim_window *smcim_fit_segment(smcim_burst_decoder *decoder, int index)
{
    smcim_window *window = smcim_open_segment(decoder, index, decoder->combining);
    const bool moving =
        decoder->robust ? decoder->doppler > 0 : smcim_tracker_sees_motion(&decoder->sync.tracker);
    window->with_derivatives = true;
    window->smoother.doppler = decoder->doppler;
    for (int round = 0; round < MOST_SAMPLINGS; round++) {
        const bool sloped = window->smoother.doppler > 1;
        smcim_sample_known(decoder, index, sloped);
        settle_model(window, moving && round == 0);
        if (sloped >= (window->smoother.doppler > 1) && !smcim_is_stale(window, window->count)) {
            break;
        }
    }
    return window;
}

/* Adds `chips`, as sent with these weights through these paths. */
static void add_term(smcim_link_workspace *work, const smcim_complex *chips, int length,
                     smcim_complex scale, const smcim_complex *weights, const int *antennas,
                     const smcim_complex (*paths)[SMCIM_MAX_NR])
{
    for (int r = 0; r < work->shaper.antennas; r++) {
        const smcim_complex path =
            weights[0] * paths[antennas[0]][r] + weights[1] * paths[antennas[1]][r];
        if (isfinite(smcim_power(path))) {
            smcim_add_scaled(work->shaper.rows[r] + PADDING, chips, scale * path, length);
        }
    }
}

static void clear_chips(smcim_link_workspace *work, int length)
{
    for (int r = 0; r < work->shaper.antennas; r++) {
        memset(work->shaper.rows[r], 0, (length + 2UL * PADDING) * sizeof(smcim_complex));
    }
}

static void subtract_chips(smcim_link_workspace *work, smcim_history *history,
                           const smcim_chip_grid *grid, int length)
{
    smcim_resampler *shaper = &work->shaper;
    const int64_t first = (int64_t)ceil(grid->position - SMCIM_PULSE_REACH * grid->spacing);
    const double early = (double)first - grid->position;
    const size_t count = (size_t)((length - 1 + SMCIM_PULSE_REACH) * grid->spacing - early) + 1;
    const double slip = (double)count * (1 / grid->spacing - 1.0 / SMCIM_SAMPLES_PER_CHIP);
    const double ignored = fabs(slip) < NEGLIGIBLE_SLIP ? slip : 0;
    shaper->position =
        smcim_fixed_point(early / grid->spacing + ignored / 2 + PADDING - shaper->lead);
    shaper->step = smcim_fixed_point(1 / grid->spacing - ignored / (double)count);
    smcim_count_work(SMCIM_WORK_REBUILD, history->nr * length);
    smcim_resampler_read(shaper, work->rebuilt, 0, count);
    smcim_nco_mix(work->rebuilt, history->nr, count,
                  smcim_nco_phase(grid->phase + grid->frequency * early),
                  smcim_nco_phase(grid->frequency));
    smcim_history_subtract(history, first, count, work->rebuilt);
}

/* The window's prediction is for this step. */
static void subtract_interval(smcim_link_workspace *work, smcim_history *history,
                              const smcim_delay_taps *taps, int step, int interval)
{
    smcim_window *window = &work->window;
    const smcim_emission emission = smcim_known_emission(window, step);
    const smcim_prediction *prediction = window->prediction;
    const int length = smcim_step_length(window, step);
    const float gain = window->steps[step].beams[interval].gain;
    const smcim_chip_grid grid =
        smcim_grid_at(&window->offsets, smcim_step_start(window, step) + interval * length, length);
    smcim_waveform codes[2];
    const int count = smcim_step_waveforms(window, step, codes);
    clear_chips(work, length);
    for (int slot = 0; slot < count; slot++) {
        const smcim_complex *weights = emission.weights[interval][slot];
        add_term(work, codes[slot].chips, length, codes[slot].phase / gain, weights,
                 emission.antennas, prediction->paths[interval][SMCIM_MEAN]);
        if (window->smoother.doppler > 0) {
            smcim_apply_ramp(codes[slot].chips, length, window->combiner.ramped);
            add_term(work, window->combiner.ramped, length, codes[slot].phase / gain, weights,
                     emission.antennas, prediction->paths[interval][SMCIM_SLOPE]);
        }
    }
    subtract_chips(work, history, &grid, length);

    /* The derivative is the difference of an early and a late copy. */
    for (int side = -1; taps->significant && side <= 1; side += 2) {
        const smcim_complex phasor =
            smcim_pilots_of(&window->smoother, step)[interval * count].phasor;
        smcim_chip_grid shifted = grid;
        shifted.position += side * TAP_SPACING * SMCIM_SAMPLES_PER_CHIP;
        shifted.phase += grid.frequency * (shifted.position - grid.position);
        clear_chips(work, length);
        for (int slot = 0; slot < count; slot++) {
            add_term(work, codes[slot].chips, length,
                     phasor * codes[slot].phase * (float)-side / (2 * TAP_SPACING * gain),
                     emission.weights[interval][slot], emission.antennas, taps->paths);
        }
        subtract_chips(work, history, &shifted, length);
    }
}

/* Subtracts the window's steps before block `end`. */
static void subtract_steps(smcim_link_workspace *work, smcim_history *history, int end)
{
    smcim_window *window = &work->window;
    smcim_delay_taps taps;
    smcim_fit_delay_taps(window, &taps);
    if (taps.significant) {
        window->offsets.timing = window->sampled; /* whose error the taps hold too */
    }
    for (int step = 0; step < window->chirps + end - window->first_block; step++) {
        smcim_smoother_predict(&window->smoother, step, window->prediction);
        for (int i = 0; i < smcim_step_intervals(window, step); i++) {
            subtract_interval(work, history, &taps, step, i);
        }
    }
}

/* A segment's window is subtracted up to where the next one's begins, as that needs its context. */
bool smcim_cancel(smcim_burst_decoder *decoder, smcim_history *history, bool fitted)
{
    const int index = decoder->cancelled++;
    const bool last = index + 1 == smcim_segment_count(decoder->header);
    const int end =
        last ? smcim_first_block(decoder, index + 1) : smcim_window_start(decoder, index + 1);
    if (end == 0) {
        return true;
    }
    if (smcim_window_position(decoder, index) < history->oldest && history->oldest > 0) {
        return false;
    }
    if (!fitted) {
        smcim_fit_segment(decoder, index);
    }
    subtract_steps(decoder->work, history, end);
    return true;
}
