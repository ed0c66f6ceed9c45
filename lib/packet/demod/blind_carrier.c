/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/blind_carrier.h"

#include "packet/demod/training.h"

#include <math.h>

enum {
    PHASES = 8,          /* at which a block is scored, over one period of its symmetry */
    MOST_INTERVALS = 96, /* that are used; tracking can take over from there */
    MOST_STEPS = 100,    /* of the grid, to each side */
};

static const double SIGMAS = 3.5; /* of the pilots' estimate, that are searched */
static const double GRID_PHASE =
    0.15; /* of a period: what a step of the grid adds by the last block */

typedef struct {
    float likelihoods[PHASES + 1]; /* the first repeats at the end */
    float by_cfo;                  /* the phase, in periods, that a unit of CFO gives, */
    float by_drift;                /* and a unit of drift */
} phase_profile;

/* Alamouti conjugates its second interval, so only a half turn maps its blocks onto one another. */
static int symmetry(const smcim_link *link)
{
    return link->scheme == SMCIM_SM_CIM ? link->constellation.symmetry : 2;
}

static void score_phases(smcim_link_workspace *work, int step, float *likelihoods)
{
    static const float no_priors[SMCIM_MAX_BLOCK_BITS];
    smcim_window *window = &work->window;
    const smcim_link *link = window->link;
    const smcim_complex rotation = smcim_phasor(1.0 / (PHASES * symmetry(link)));
    float extrinsics[SMCIM_MAX_BLOCK_BITS];
    smcim_smoother_predict(&window->smoother, step, window->prediction);
    for (int phase = 0; phase < PHASES; phase++) {
        smcim_score_step(&work->metric, window, step);
        likelihoods[phase] =
            smcim_map_demap(&work->map_demapper, work->metric.table, no_priors, extrinsics);
        for (int i = 0; i < link->info.intervals * link->config.nt; i++) {
            for (int r = 0; r < link->config.nr; r++) {
                window->prediction
                    ->paths[i / link->config.nt][SMCIM_MEAN][i % link->config.nt][r] *= rotation;
            }
        }
    }
    likelihoods[PHASES] = likelihoods[0];
}

static float total_likelihood(const phase_profile *profiles, int count, float cfo, float drift)
{
    float sum = 0;
    for (const phase_profile *profile = profiles; profile < profiles + count; profile++) {
        const float phase = PHASES * (cfo * profile->by_cfo + drift * profile->by_drift);
        const float whole = floorf(phase);
        const float *pair = profile->likelihoods + ((int)whole & (PHASES - 1));
        sum += pair[0] + (phase - whole) * (pair[1] - pair[0]);
    }
    return sum;
}

void smcim_fit_carrier_blindly(smcim_link_workspace *work, const smcim_fading_limits *limits)
{
    smcim_window *window = &work->window;
    const smcim_link *link = window->link;
    smcim_sweep_known(window);
    const smcim_carrier_errors errors = smcim_refine_carrier(&window->smoother, limits);
    smcim_carrier carrier = window->smoother.carrier;
    phase_profile profiles[MOST_INTERVALS];
    const int count =
        (int)smcim_smaller(window->count - window->known, MOST_INTERVALS / link->info.intervals);
    for (int i = 0; i < count; i++) {
        const double time =
            smcim_step_middle(window, window->known + i) / link->info.length - carrier.centre;
        smcim_window_sample(window, window->known + i, false);
        score_phases(work, window->known + i, profiles[i].likelihoods);
        /* The channel estimate takes up the mean phase that a drift gives the pilots. */
        profiles[i].by_cfo = (float)(symmetry(link) * time);
        profiles[i].by_drift =
            (float)(symmetry(link) * (time * time - errors.span * errors.span / 12) / 2);
    }
    const double cfo_step = GRID_PHASE / profiles[count - 1].by_cfo;
    const double drift_step = GRID_PHASE / profiles[count - 1].by_drift;
    const int cfos = (int)fmin(SIGMAS * errors.cfo / cfo_step, MOST_STEPS);
    const int drifts = (int)fmin(SIGMAS * errors.drift / drift_step, MOST_STEPS);
    double highest = -INFINITY;
    for (int d = -drifts; d <= drifts; d++) {
        for (int f = -cfos; f <= cfos; f++) {
            const double prior =
                pow(f * cfo_step / errors.cfo, 2) + (d ? pow(d * drift_step / errors.drift, 2) : 0);
            const double posterior =
                total_likelihood(profiles, count, (float)(f * cfo_step), (float)(d * drift_step)) -
                prior / 2;
            if (posterior > highest) {
                highest = posterior;
                carrier.cfo = window->smoother.carrier.cfo + f * cfo_step;
                carrier.drift = window->smoother.carrier.drift + d * drift_step;
            }
        }
    }
    smcim_smoother_set_carrier(&window->smoother, carrier);
}
