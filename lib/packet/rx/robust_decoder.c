/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/robust_decoder.h"

#include "core/simd.h"
#include "packet/rx/soundings.h"
#include "packet/rx/training.h"

#include <string.h>

enum {
    MOST_PASSES = 12,
    PATIENCE = 2, /* passes without progress */
    MOST_RESAMPLINGS = 2,
    MOST_DOPPLERS = 3, /* that are tried */
    CARRIER_STRIDE =
        8, /* blocks between two fits of a still channel's carrier, in the first pass */
};

/* Max-log LLRs are too sure of themselves, and a short segment soon hears its own echo. */
static const float FEEDBACK = 0.6F;
static const float SUREST_PRIOR = 30;

/* A Doppler whose log-likelihood is this far under the best is not tried. */
static const float UNLIKELY = 7;

/* Bins: how far off the CFO may be after acquisition, and after a decoded segment. */
static const double ACQUIRED_CFO = 0.5;
static const double TRACKED_CFO = 0.15;

static const float LEAST_GAIN_STEP = 2.5F; /* in power */

bool smcim_has_robust_decoder(const smcim_link_workspace *work)
{
    const smcim_modem_config *config = &work->base.config;
    return work->metric.table &&
           (config->nulling || config->excision || config->cancellation || config->fast_fading);
}

/* The context's own evidence on the SFO is about to be counted again. */
static double sfo_variance(const smcim_burst_decoder *self)
{
    return self->offsets.timing.cov[2] * (self->index > 0 ? 2 : 1);
}

static void train(smcim_burst_decoder *self, smcim_window *window)
{
    const bool sloped = window->base->config.fast_fading;
    const bool locked = self->robust && self->index > 1;
    window->smoother.doppler = self->doppler;
    smcim_sample_known(window, sfo_variance(self), sloped);
    for (int round = 0; !locked && round <= MOST_RESAMPLINGS; round++) {
        const smcim_fading_limits limits = smcim_limits_of(window);
        smcim_search_carrier(&window->smoother, &limits,
                             self->index + round == 0 ? ACQUIRED_CFO : TRACKED_CFO);
        if (round == MOST_RESAMPLINGS || !smcim_is_stale(window, window->known)) {
            break;
        }
        smcim_sample_known(window, sfo_variance(self), sloped);
    }
}

/* Replaces a block's priors by what the demapper adds to them, and makes the block a soft pilot.
 * Returns the probability that its codes are right. */
static float demap_step(smcim_link_workspace *work, int step)
{
    smcim_window *window = &work->window;
    const int bits = window->link->info.bits_per_block;
    float *llrs = work->llrs + (step - window->known) * bits;
    float beliefs[SMCIM_MAX_BLOCK_BITS];
    smcim_smoother_withdraw(&window->smoother, step);
    smcim_smoother_predict(&window->smoother, step, window->prediction);
    smcim_score_step(&work->metric, window, step);
    smcim_demap_table(&work->demapper, work->metric.table, llrs, beliefs);
    for (int bit = 0; bit < bits; bit++) {
        llrs[bit] = beliefs[bit] - llrs[bit];
    }
    window->work++;
    return smcim_sound_soft(window, step, beliefs);
}

/* A pass that samples each block as it comes to it, so that timing and carrier can follow. */
static void sampling_pass(smcim_link_workspace *work)
{
    smcim_window *window = &work->window;
    const smcim_fading_limits limits = smcim_limits_of(window);
    for (int step = window->known; step < window->count; step++) {
        smcim_window_sample(window, step, smcim_smoother_needs_slopes(&window->smoother));
        smcim_window_retime(window, step, demap_step(work, step), &window->offsets.timing);
        if (window->smoother.doppler == 0 && (step - window->known + 1) % CARRIER_STRIDE == 0) {
            smcim_refine_carrier(&window->smoother, &limits);
        }
    }
}

/* Backwards and forwards in turn, so that what one block learns reaches both its neighbours. */
static void later_pass(smcim_link_workspace *work, int pass)
{
    const smcim_window *window = &work->window;
    for (int i = 0; i < window->count - window->known; i++) {
        demap_step(work, pass % 2 ? window->count - 1 - i : window->known + i);
    }
}

/* About the bits of information in the LLRs, if they are true to their word. */
static float information(const float *llrs, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++) {
        const float square = smcim_clamp(llrs[i] * llrs[i], 0, 1e6F);
        sum += square / (square + 5);
    }
    return sum;
}

/* Iterates under one Doppler. The window's known steps are sampled; the others will be. */
static bool iterate(smcim_burst_decoder *self, smcim_window *window)
{
    smcim_link_workspace *work = self->work;
    const int count = self->segment.fec.length;
    float most = 0;
    int idle = 0;
    int resamplings = 0;
    memset(work->llrs, 0, count * sizeof(float));
    smcim_sweep_known(window);
    sampling_pass(work);
    for (int pass = 1;; pass++) {
        const float known = information(work->llrs, count);
        if (smcim_check_segment(self, pass == 1)) {
            return true;
        }
        idle = known > 1.01F * most ? 0 : idle + 1;
        most = fmaxf(most, known);
        if (pass == MOST_PASSES || idle == PATIENCE ||
            known < 0.45F * (float)self->segment.fec.bits) {
            return false;
        }
        for (int i = 0; i < count; i++) {
            work->llrs[i] = smcim_clamp(FEEDBACK * work->llrs[i], -SUREST_PRIOR, SUREST_PRIOR);
        }
        const smcim_fading_limits limits = smcim_limits_of(window);
        smcim_estimate_power(window);
        if (window->smoother.doppler == 0 || pass % 3 == 2) {
            smcim_refine_carrier(&window->smoother, &limits);
        }
        if (pass % 3 == 2 && resamplings < MOST_RESAMPLINGS &&
            smcim_is_stale(window, window->count)) {
            resamplings++;
            smcim_resample(window);
        }
        later_pass(work, pass);
    }
}

/* The likeliest Doppler first, but a still channel before it among other packets, whose peaks can
 * pass for fading. Then higher ones, as too high a guess costs a dB or so, and too low a guess
 * everything. */
static int choose_dopplers(smcim_window *window, bool crowded, int *dopplers)
{
    const smcim_fading_limits limits = smcim_limits_of(window);
    float likelihoods[SMCIM_DOPPLERS];
    smcim_fit_doppler(&window->smoother, &limits, likelihoods);
    const int best = window->smoother.doppler;
    int count = 0;
    if (crowded && best > 0) {
        dopplers[count++] = 0;
    }
    dopplers[count++] = best;
    for (int next = best + 1; next < limits.dopplers && count < MOST_DOPPLERS; next++) {
        const bool last = next + 1 == limits.dopplers || likelihoods[next + 1] < -UNLIKELY;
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
    self->treatment = window->combiner.treatment;
    self->doppler = window->smoother.doppler;
    self->power = window->smoother.power / window->combiner.unit / window->combiner.unit;
    self->snr = window->smoother.power / (noise * (float)window->link->info.length);
    self->offsets = smcim_fitted_offsets(window);
}

static bool attempt(smcim_burst_decoder *self, smcim_treatment treatment, bool crowded)
{
    smcim_window *window = smcim_open_segment(self, self->index, treatment);
    int dopplers[MOST_DOPPLERS];
    train(self, window);
    const int count = choose_dopplers(window, crowded, dopplers);
    const smcim_timing timing = window->offsets.timing;
    const smcim_carrier carrier = window->smoother.carrier;
    for (int i = 0; i < count; i++) {
        for (int step = window->known; step < window->count; step++) {
            smcim_smoother_withdraw(&window->smoother, step);
            window->steps[step].power = -1;
        }
        window->offsets.timing = timing;
        window->smoother.doppler = dopplers[i];
        smcim_smoother_set_carrier(&window->smoother, carrier);
        if (iterate(self, window)) {
            keep_result(self, window);
            return true;
        }
    }
    return false;
}

/* After a failed attempt: finds the one step in the noise's level that explains most of its
 * variance. If that is large, an AGC may have made it. */
static bool find_gain_step(const smcim_window *window, smcim_treatment *treatment)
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
            treatment->step_chip = smcim_step_start(window, step);
        }
    }
    treatment->step_gain = (float)exp(jump / 2);
    return fabs(jump) > logf(LEAST_GAIN_STEP) && fabs(jump) < 20;
}

static bool sees_narrowband(smcim_burst_decoder *self)
{
    const int64_t first =
        smcim_position_of(&self->offsets, smcim_block_start(&self->work->base, self->first_block));
    return smcim_span_is_narrowband(self->work->window.combiner.rejection, self->history, first,
                                    smcim_segment_end(self));
}

/* With several antennas, nulling costs less than excision does. With one there is no choice. */
bool smcim_decode_robustly(smcim_burst_decoder *decoder, bool crowded)
{
    const smcim_window *window = &decoder->work->window;
    const bool narrowband = sees_narrowband(decoder);
    const bool excise_first =
        narrowband && (!window->combiner.rejection->nulling || decoder->treatment.excise);
    for (int i = 0; i <= narrowband; i++) {
        smcim_treatment treatment = {.excise = i == 0 ? excise_first : !excise_first,
                                     .step_gain = 1};
        if (attempt(decoder, treatment, crowded) ||
            (i == 0 && !crowded && window->base->config.fast_fading &&
             find_gain_step(window, &treatment) && attempt(decoder, treatment, crowded))) {
            return true;
        }
    }
    return false;
}
