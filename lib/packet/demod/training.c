/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/training.h"

#include "packet/estimation/pilots.h"

#include <math.h>

/* The carrier may drift by so many Hz a second, but by no more bins in a symbol than the preamble
 * detector can stand. */
static const double MOST_DRIFT_HZ = 340;
static const double MOST_DRIFT_BINS = 0.08;

enum { SLOW_DOPPLERS = 2 }; /* that are allowed without fast_fading */

/* Each costs about a tenth of a dB. */
static const double STALE_CHIPS = 0.08;
static const double STALE_BINS = 0.08;

int smcim_window_start(const smcim_burst_decoder *decoder, int index)
{
    const int first =
        smcim_first_block(decoder, index) - smcim_context_blocks(decoder->work->base.link);
    return first > 0 ? first : 0;
}

int64_t smcim_window_position(const smcim_burst_decoder *decoder, int index)
{
    const int block = smcim_window_start(decoder, index);
    return smcim_position_of(index < decoder->index ? &decoder->settled[index] : &decoder->offsets,
                             block > 0 ? smcim_block_start(&decoder->work->base, block) : 0);
}

smcim_window *smcim_open_segment(smcim_burst_decoder *decoder, int index, smcim_combining combining)
{
    smcim_link_workspace *work = decoder->work;
    smcim_window *window = &work->window;
    const smcim_link *link = work->base.link;
    const int known_segments = index < decoder->index ? index + 1 : index;
    const int first = smcim_window_start(decoder, index);
    int end = smcim_first_block(decoder, known_segments);
    smcim_window_open(window, decoder->history, combining, first, end,
                      smcim_first_block(decoder, index + 1));
    window->offsets = index < decoder->index ? decoder->settled[index] : decoder->offsets;
    for (int segment = known_segments - 1; end > first; segment--) {
        for (int block = smcim_reencode(decoder, segment).blocks - 1; block >= 0 && end > first;
             block--) {
            window->steps[window->chirps + --end - first].block =
                smcim_block_from_bits(link, work->air + block * link->info.bits_per_block);
        }
    }
    return window;
}

smcim_fading_limits smcim_limits_of(const smcim_window *window)
{
    const smcim_modem_config *config = &window->base->config;
    const double length = window->link->info.length;
    const double seconds = length / config->bandwidth;
    return (smcim_fading_limits){
        .dopplers = config->fast_fading ? SMCIM_DOPPLERS : SLOW_DOPPLERS,
        .most_drift =
            config->fast_fading ? fmin(MOST_DRIFT_HZ * seconds * seconds, MOST_DRIFT_BINS) : 0,
        .known_drift = window->offsets.drift * pow(SMCIM_SAMPLES_PER_CHIP * length, 2),
    };
}

void smcim_sample_known(smcim_burst_decoder *decoder, int index, bool sloped)
{
    smcim_window *window = &decoder->work->window;
    smcim_window_clear(window);
    /* Of what was known before the window, only the SFO is kept. */
    const smcim_timing *prior =
        index <= 1 ? &decoder->acquired : &decoder->settled[index - 1].timing;
    const double middle =
        (smcim_step_start(window, 0) + smcim_step_start(window, window->known)) / 2;
    smcim_timing timing;
    smcim_timing_start(&timing, middle, prior->sfo, false);
    timing.lag = smcim_timing_lag(&window->offsets.timing, middle);
    timing.cov[2] = prior->cov[2];
    for (int step = 0; step < window->known; step++) {
        smcim_window_sample(window, step, sloped);
        smcim_window_retime(window, step, 1, &timing);
        smcim_observe_known(window, step, false);
    }
    window->sampled = window->offsets.timing;
    window->offsets.timing = timing;
    smcim_estimate_power(window);
    smcim_inflate_pilot_variances(window);
}

void smcim_sweep_known(smcim_window *window)
{
    for (int step = 0; step < window->known; step++) {
        smcim_smoother_withdraw(&window->smoother, step);
        smcim_smoother_predict(&window->smoother, step, window->prediction);
        smcim_observe_known(window, step, true);
    }
    smcim_count_work(SMCIM_WORK_BLOCK, window->known);
}

bool smcim_is_stale(const smcim_window *window, int end)
{
    const smcim_carrier *carrier = &window->smoother.carrier;
    for (int step = 0; step < end; step += 1 + end / 8) {
        const double chip = smcim_step_start(window, step) + smcim_step_length(window, step);
        const double cfo =
            carrier->cfo + carrier->drift * (chip / window->link->info.length - carrier->centre);
        if (fabs(smcim_timing_lag(&window->offsets.timing, smcim_step_middle(window, step)) -
                 window->steps[step].lag) > STALE_CHIPS ||
            fabs(cfo) > STALE_BINS) {
            return true;
        }
    }
    return false;
}
