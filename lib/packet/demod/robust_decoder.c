/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/robust_decoder.h"

#include "packet/demod/blind_carrier.h"
#include "packet/demod/training.h"
#include "packet/demod/turbo.h"
#include "packet/estimation/pilots.h"

#include <math.h>

enum { MOST_RESAMPLINGS = 2, MOST_DOPPLERS = 3 };

/* A Doppler whose log-likelihood is this far under the best is not tried. */
static const float UNLIKELY = 7;

/* Other packets' peaks seldom put a still channel this far under. */
static const float CLEAR_MOTION = 60;

/* Bins: how far off the CFO may be just after a fit; and after noncoherent acquisition, or after
 * the plain decoder has followed a drift as if it were phase noise. */
static const double FRESH_CFO = 0.15;
static const double STALE_CFO = 0.6;

static const float SPARE_ANTENNA_SNR = 30; /* after despreading */
static const float LEAST_GAIN_STEP = 2.5F; /* in power */

bool smcim_has_robust_decoder(const smcim_link_workspace *work)
{
    const smcim_modem_config *config = &work->base.config;
    return work->metric.table &&
           (config->nulling || config->excision || config->cancellation || config->fast_fading);
}

static void train(smcim_burst_decoder *self, smcim_window *window)
{
    const bool sloped = window->base->config.fast_fading;
    const bool locked = self->robust && self->index > 1;
    window->smoother.doppler = self->doppler;
    smcim_sample_known(self, self->index, sloped);
    for (int round = 0; !locked && round <= MOST_RESAMPLINGS; round++) {
        const smcim_fading_limits limits = smcim_limits_of(window);
        const bool was_fast = smcim_smoother_needs_slopes(&window->smoother);
        smcim_search_carrier(&window->smoother, &limits,
                             self->index == 1 || round > 0 ? FRESH_CFO : STALE_CFO);
        /* The timing was fitted with too much trust if the channel has turned out to be fast. */
        const bool now_fast = !was_fast && smcim_smoother_needs_slopes(&window->smoother);
        if (round == MOST_RESAMPLINGS || !(now_fast || smcim_is_stale(window, window->known))) {
            break;
        }
        smcim_sample_known(self, self->index, sloped);
    }
}

/* The likeliest Doppler first, but a still channel before it among other packets, whose peaks can
 * pass for fading. Then higher ones, as too high a value costs a dB or so, and too low a one
 * everything. */
static int choose_dopplers(int best, const smcim_fading_limits *limits, const float *likelihoods,
                           smcim_effort effort, int *dopplers)
{
    int count = 0;
    if (effort != SMCIM_ALONE && best > 0 && likelihoods[0] > -CLEAR_MOTION) {
        dopplers[count++] = 0;
    }
    dopplers[count++] = best;
    for (int next = best + 1; next < limits->dopplers && count < MOST_DOPPLERS; next++) {
        const bool last = next + 1 == limits->dopplers || likelihoods[next + 1] < -UNLIKELY;
        if (likelihoods[next] < -UNLIKELY && next > best + 1) {
            break;
        }
        if (last || next >= dopplers[count - 1] + 2) {
            dopplers[count++] = next;
        }
    }
    return effort == SMCIM_QUICK ? 1 : count;
}

static void keep_result(smcim_burst_decoder *self, smcim_window *window)
{
    const smcim_fading_limits limits = smcim_limits_of(window);
    smcim_estimate_power(window);
    if (self->index > 0) {
        smcim_refine_carrier(&window->smoother, &limits);
    }
    float noise = 0;
    for (int step = 0; step < window->count; step++) {
        noise += window->steps[step].noise / (float)window->count;
    }
    self->robust = true;
    self->combining = window->combiner.combining;
    self->doppler = window->smoother.doppler;
    self->power = window->smoother.power / window->combiner.unit / window->combiner.unit;
    self->snr = window->smoother.power / (noise * (float)window->link->info.length);
    self->offsets = smcim_fitted_offsets(window);
}

/* Undoes a try: only the known steps are left, with the timing and the carrier that they gave. */
static void start_over(smcim_window *window, const smcim_timing *timing, smcim_carrier carrier,
                       int doppler)
{
    for (int step = window->known; step < window->count; step++) {
        smcim_smoother_withdraw(&window->smoother, step);
        window->steps[step].power = -1;
    }
    window->offsets.timing = *timing;
    window->smoother.doppler = doppler;
    smcim_smoother_set_carrier(&window->smoother, carrier);
}

static bool attempt(smcim_burst_decoder *self, smcim_combining combining, smcim_effort effort)
{
    smcim_window *window = smcim_open_segment(self, self->index, combining);
    train(self, window);
    const smcim_fading_limits limits = smcim_limits_of(window);
    float likelihoods[SMCIM_DOPPLERS];
    int dopplers[MOST_DOPPLERS];
    smcim_fit_doppler(&window->smoother, &limits, likelihoods);
    const int count =
        choose_dopplers(window->smoother.doppler, &limits, likelihoods, effort, dopplers);
    const smcim_timing timing = window->offsets.timing;
    const smcim_carrier carrier = window->smoother.carrier;
    bool decoded = false;
    for (int i = 0; i < count && !decoded; i++) {
        start_over(window, &timing, carrier, dopplers[i]);
        decoded = smcim_iterate(self, dopplers[i] == 0, effort == SMCIM_QUICK);
    }
    if (!decoded && effort != SMCIM_QUICK && limits.most_drift > 0 && likelihoods[0] > -UNLIKELY) {
        start_over(window, &timing, carrier, 0);
        smcim_sweep_known(window);
        smcim_fit_carrier_blindly(self->work, &limits);
        decoded = smcim_iterate(self, false, false);
    }
    if (decoded) {
        keep_result(self, window);
    }
    return decoded;
}

/* After a failed attempt: finds the one step in the noise's level that explains most of its
 * variance. If that is large, an AGC may have made it. */
static bool find_gain_step(const smcim_window *window, smcim_combining *combining)
{
    double total = 0;
    for (int step = 0; step < window->count; step++) {
        total += logf(window->steps[step].noise);
    }
    double before = 0;
    double best = 0;
    double jump = 0;
    for (int step = 1; step < window->count; step++) {
        before += logf(window->steps[step - 1].noise);
        const double difference = before / step - (total - before) / (window->count - step);
        const double explained = difference * difference * step * (window->count - step);
        if (explained > best) {
            best = explained;
            jump = difference;
            combining->step_chip = smcim_step_start(window, step);
        }
    }
    combining->step_gain = (float)exp(jump / 2);
    return fabs(jump) > logf(LEAST_GAIN_STEP) && fabs(jump) < 20;
}

static bool sees_narrowband(smcim_burst_decoder *self)
{
    const int64_t first =
        smcim_position_of(&self->offsets, smcim_block_start(&self->work->base, self->first_block));
    return smcim_span_is_narrowband(self->work->window.combiner.rejection, self->history, first,
                                    smcim_segment_end(self));
}

/* An antenna that is late by whole chirps shows well-formed symbols, but the wrong ones. Where the
 * signal is strong enough to do without one, each is left out in turn. */
static bool try_without_each_antenna(smcim_burst_decoder *self)
{
    const smcim_window *window = &self->work->window;
    const int nr = self->history->nr;
    const bool strong =
        window->smoother.power > SPARE_ANTENNA_SNR * window->steps[window->known - 1].noise;
    for (int r = 0; strong && window->combiner.rejection->nulling && r < nr; r++) {
        if (attempt(self, (smcim_combining){.muted = 1U << r, .step_gain = 1}, SMCIM_QUICK)) {
            return true;
        }
    }
    return false;
}

/* With several antennas, nulling costs less than excision does. With one there is no choice. */
bool smcim_decode_robustly(smcim_burst_decoder *decoder, smcim_effort effort)
{
    const smcim_window *window = &decoder->work->window;
    const bool narrowband = sees_narrowband(decoder);
    const bool excise_first =
        narrowband && (!window->combiner.rejection->nulling || decoder->combining.excise);
    for (int i = 0; i <= (narrowband && effort != SMCIM_QUICK); i++) {
        smcim_combining combining = {.excise = i == 0 ? excise_first : !excise_first,
                                     .step_gain = 1};
        if (attempt(decoder, combining, effort) ||
            (i == 0 && effort != SMCIM_QUICK && window->base->config.fast_fading &&
             find_gain_step(window, &combining) && attempt(decoder, combining, effort))) {
            return true;
        }
    }
    return effort != SMCIM_QUICK && try_without_each_antenna(decoder);
}
