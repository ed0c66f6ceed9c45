/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sic/canceller.h"

#include "packet/demod/training.h"
#include "packet/estimation/pilots.h"
#include "packet/sic/delay_taps.h"
#include "packet/sic/settling.h"
#include "packet/sic/shape_fit.h"

/* Bounds on the work: both loops end sooner once their fit stops changing. */
enum { MOST_SWEEPS = 3, MOST_SAMPLINGS = 2 };

/* Chips, either way. The difference is then within 3% of the derivative, up to the band's edge. */
static const float TAP_SPACING = 0.125F;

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

static void subtract_replica(smcim_link_workspace *work, smcim_history *history,
                             const smcim_replica *replica)
{
    const smcim_span span = smcim_rebuild(work, replica);
    if (replica->shape != SMCIM_RRC && replica->delay == 0) {
        smcim_follow_settling(work, history, span, smcim_step_start(&work->window, replica->step));
    }
    smcim_history_subtract(history, span.first, span.count, work->rebuilt);
}

/* The window's prediction is for this step. */
static void subtract_interval(smcim_link_workspace *work, smcim_history *history,
                              smcim_shape_fit fit, const smcim_delay_taps *taps, int step,
                              int interval)
{
    const smcim_window *window = &work->window;
    const smcim_prediction *prediction = window->prediction;
    smcim_replica replica = {
        .step = step,
        .interval = interval,
        .shape = fit.shape,
        .paths = prediction->paths[interval][SMCIM_MEAN],
        .slopes = window->smoother.doppler > 0 ? prediction->paths[interval][SMCIM_SLOPE] : NULL,
        .scale = fit.scale,
    };
    subtract_replica(work, history, &replica);

    /* The derivative is the difference of an early and a late copy. */
    const int pilot = interval * window->link->info.codes_per_block;
    replica.paths = taps->paths;
    replica.slopes = NULL;
    for (int side = -1; taps->significant && side <= 1; side += 2) {
        replica.delay = side * TAP_SPACING;
        replica.scale = fit.scale * smcim_pilots_of(&window->smoother, step)[pilot].phasor *
                        ((float)-side / (2 * TAP_SPACING));
        subtract_replica(work, history, &replica);
    }
}

/* Subtracts the window's steps before block `end`. */
static void subtract_steps(smcim_link_workspace *work, smcim_history *history, int end)
{
    smcim_window *window = &work->window;
    const smcim_shape_fit fit = smcim_fit_shape(work, history);
    smcim_delay_taps taps;
    smcim_fit_delay_taps(window, &taps);
    if (taps.significant) {
        window->offsets.timing = window->sampled; /* whose error the taps hold too */
    }
    for (int step = 0; step < window->chirps + end - window->first_block; step++) {
        smcim_smoother_predict(&window->smoother, step, window->prediction);
        for (int i = 0; i < smcim_step_intervals(window, step); i++) {
            subtract_interval(work, history, fit, &taps, step, i);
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
