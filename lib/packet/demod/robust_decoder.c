/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/robust_decoder.h"

#include "packet/demod/blind_carrier.h"
#include "packet/demod/training.h"
#include "packet/demod/turbo.h"
#include "packet/estimation/pilots.h"

#include <math.h>

enum { MOST_RESAMPLINGS = 2 }; /* one for the carrier, and one for the timing that it changes */

/* A Doppler whose log-likelihood is this far under the best is not tried. */
static const float UNLIKELY = 7;

/* Other packets' peaks seldom put a still channel this far under. */
static const float CLEAR_MOTION = 60;

/* Bins: how far off the CFO may be just after a fit; and after noncoherent acquisition, or after
 * the plain decoder has followed a drift as if it were phase noise. */
static const double FRESH_CFO = 0.15;
static const double STALE_CFO = 0.6;

/* In power. The turbo loop takes a smaller step for fading. */
static const float LEAST_GAIN_STEP = 2.5F;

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
                           bool still_first, int *dopplers)
{
    int count = 0;
    if (still_first && best > 0 && likelihoods[0] > -CLEAR_MOTION) {
        dopplers[count++] = 0;
    }
    dopplers[count++] = best;
    for (int next = best + 1; next < limits->dopplers && count < SMCIM_DOPPLERS_TRIED; next++) {
        const bool last = next + 1 == limits->dopplers || likelihoods[next + 1] < -UNLIKELY;
        if (likelihoods[next] < -UNLIKELY && next > best + 1) {
            break;
        }
        if (last || next >= dopplers[count - 1] + 2) {
            dopplers[count++] = next;
        }
    }
    return count;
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

/* Finds the one step in the noise's level that explains most of its
 * variance. If that is large, an AGC may have made it. */
static smcim_combining find_gain_step(const smcim_window *window)
{
    smcim_combining combining = window->combiner.combining;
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
            combining.step_chip = smcim_step_start(window, step);
        }
    }
    const bool large = fabs(jump) > logf(LEAST_GAIN_STEP) && fabs(jump) < 20;
    combining.step_gain = large ? (float)exp(jump / 2) : 1;
    return combining;
}

smcim_outcome smcim_decode_robustly(smcim_burst_decoder *decoder, smcim_turbo_plan plan,
                                    smcim_signs *signs)
{
    smcim_window *window = smcim_open_segment(decoder, decoder->index, plan.combining);
    train(decoder, window);
    const smcim_fading_limits limits = smcim_limits_of(window);
    float likelihoods[SMCIM_DOPPLERS];
    int dopplers[SMCIM_DOPPLERS_TRIED] = {0};
    smcim_fit_doppler(&window->smoother, &limits, likelihoods);
    signs->doppler_count =
        choose_dopplers(window->smoother.doppler, &limits, likelihoods, plan.still_first, dopplers);
    signs->may_be_still = likelihoods[0] > -UNLIKELY;
    window->smoother.doppler = plan.blind_carrier ? 0 : dopplers[plan.doppler_rank];
    if (plan.blind_carrier) {
        smcim_fit_carrier_blindly(decoder->work, &limits);
    }
    const smcim_outcome outcome =
        smcim_iterate(decoder, window->smoother.doppler == 0 && !plan.blind_carrier, plan.quick);
    if (outcome == SMCIM_CHECK_HELD) {
        keep_result(decoder, window);
    }
    signs->combining = plan.combining;
    signs->step = find_gain_step(window);
    return outcome;
}
