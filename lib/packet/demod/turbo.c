/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/turbo.h"

#include "core/simd.h"
#include "packet/demod/list_decoder.h"
#include "packet/demod/training.h"
#include "packet/estimation/pilots.h"

#include <string.h>

enum {
    MOST_PASSES = 20,   /* a run that has not converged by then seldom does */
    FEWEST_PASSES = 3,  /* before a pause, as going on means sampling again */
    REFIT_PASSES = 3,   /* between two fits of the carrier, which in motion are costly */
    CARRIER_STRIDE = 8, /* blocks between two fits of a still carrier, in the first pass */
    FIRST_MOVING = 2,   /* of smcim_dopplers, for which a segment does not share one phase */
};

/* Max-log BCJR is too sure of itself, and a short segment soon feeds back on itself. */
static const float EXTRINSIC_SCALE = 0.8F;
static const float LLR_LIMIT = 20;

static const float PHASE_BITS_SCALE = 0.25F; /* see observe_step */

/* When to give up, by the information in the demapper's LLRs. */
typedef struct {
    float least;    /* as a share of the segment's bits */
    float progress; /* the factor by which a pass must raise it, */
    int patience;   /* and the passes in a row that may fail to */
} stopping_rule;

static const stopping_rule THOROUGH = {0.45F, 1.01F, 6};
static const stopping_rule QUICK = {0.8F, 1.03F, 1};

/* Makes a block a soft pilot. In motion its neighbours' LLRs of antenna and PSK bits come from one
 * another, and a run of them can agree on a wrong phase. So there the FEC decoder's count most. */
static float observe_step(smcim_link_workspace *work, int step, bool predicted)
{
    smcim_window *window = &work->window;
    const smcim_link_info *info = &window->link->info;
    const int first = (step - window->known) * info->bits_per_block;
    const int phase_bits =
        window->smoother.doppler < FIRST_MOVING ? 0 : info->antenna_bits + info->symbol_bits;
    float beliefs[SMCIM_MAX_BLOCK_BITS];
    for (int bit = 0; bit < info->bits_per_block; bit++) {
        beliefs[bit] = work->priors[first + bit] +
                       (bit < phase_bits ? PHASE_BITS_SCALE : 1) * work->extrinsics[first + bit];
    }
    return smcim_observe_soft(window, step, beliefs, predicted);
}

/* Sets what the demapper adds to a block's priors. Returns the probability that its codes are
 * right. */
static float demap_step(smcim_link_workspace *work, int step)
{
    smcim_window *window = &work->window;
    const int bits = window->link->info.bits_per_block;
    const float *priors = work->priors + (step - window->known) * bits;
    float *extrinsics = work->extrinsics + (step - window->known) * bits;
    smcim_smoother_withdraw(&window->smoother, step);
    smcim_smoother_predict(&window->smoother, step, window->prediction);
    smcim_score_step(&work->metric, window, step);
    smcim_map_demap(&work->map_demapper, work->metric.table, priors, extrinsics);
    return observe_step(work, step, true);
}

/* A pass that samples each block as it comes to it, so that timing and carrier can follow. */
static void sampling_pass(smcim_link_workspace *work, bool tracking)
{
    smcim_window *window = &work->window;
    const smcim_fading_limits limits = smcim_limits_of(window);
    for (int step = window->known; step < window->count; step++) {
        smcim_window_sample(window, step, smcim_smoother_needs_slopes(&window->smoother));
        smcim_window_retime(window, step, demap_step(work, step), &window->offsets.timing);
        if (tracking && (step - window->known + 1) % CARRIER_STRIDE == 0) {
            smcim_refine_carrier(&window->smoother, &limits);
        }
    }
}

/* Backwards and forwards in turn, so that what one block learns reaches both its neighbours. */
static void later_pass(smcim_link_workspace *work, int pass, bool fit_doppler)
{
    smcim_window *window = &work->window;
    for (int step = window->known; window->smoother.doppler > 0 && step < window->count; step++) {
        observe_step(work, step, false);
    }
    /* With the data as pilots, there is now far more to tell the Doppler by. */
    if (window->smoother.doppler > 0 && fit_doppler) {
        const smcim_fading_limits limits = smcim_limits_of(window);
        float likelihoods[SMCIM_DOPPLERS];
        smcim_fit_doppler(&window->smoother, &limits, likelihoods);
    }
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

static void refit(smcim_window *window, int pass)
{
    const smcim_fading_limits limits = smcim_limits_of(window);
    const bool due = (pass + 1) % REFIT_PASSES == 0;
    smcim_estimate_power(window);
    if (due || window->smoother.doppler == 0) {
        smcim_refine_carrier(&window->smoother, &limits);
    }
}

smcim_outcome smcim_iterate(smcim_burst_decoder *decoder, bool tracking, bool quick)
{
    smcim_link_workspace *work = decoder->work;
    const smcim_fec_shape shape = decoder->segment.fec;
    const stopping_rule rule = quick ? QUICK : THOROUGH;
    float most = 0;
    int idle = 0;
    const int done = decoder->progress.passes;
    for (int i = 0; i < shape.length; i++) {
        work->priors[i] = done > 0 ? decoder->saved_priors[i] : 0;
    }
    smcim_sweep_known(&work->window);
    sampling_pass(work, tracking);
    for (int pass = done + 1;; pass++) {
        memcpy(work->llrs, work->extrinsics, shape.length * sizeof(float));
        if (smcim_check_segment(decoder, pass == 1)) {
            return SMCIM_CHECK_HELD;
        }
        const float known = information(work->extrinsics, shape.length);
        idle = known > rule.progress * most ? 0 : idle + 1;
        most = fmaxf(most, known);
        if (known < rule.least * (float)shape.bits) {
            return SMCIM_CHECK_FAILED;
        }
        if (pass == MOST_PASSES || idle == rule.patience) {
            /* The header's check is too short for a list. */
            const bool listed = !quick && decoder->index > 0;
            return listed && smcim_decode_list(decoder, work->extrinsics) ? SMCIM_CHECK_HELD
                                                                          : SMCIM_CHECK_FAILED;
        }
        for (int i = 0; i < shape.length; i++) {
            work->priors[i] = smcim_clamp(EXTRINSIC_SCALE * work->llrs[i], -LLR_LIMIT, LLR_LIMIT);
        }
        if (pass - done >= FEWEST_PASSES && smcim_work_done() > decoder->allowance) {
            memcpy(decoder->saved_priors, work->priors, shape.length * sizeof(float));
            decoder->progress.passes = pass;
            return SMCIM_PAUSED;
        }
        refit(&work->window, pass);
        later_pass(work, pass, pass == done + 1);
    }
}
