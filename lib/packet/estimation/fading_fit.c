/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/fading_fit.h"

#include <math.h>

enum { MOST_CFO_STEPS = 64, MOST_DRIFT_STEPS = 60 }; /* to each side, in the grid search */

enum { PROBE = SMCIM_DOPPLERS - 2 };

/* A log-likelihood this far under the best has clearly fallen. */
static const double FALLEN = 8;

/* What motion must gain over a still channel, which is both more common and quicker to follow. */
static const double STILL_PRIOR = 2;

static double try_doppler(smcim_smoother *smoother, int doppler)
{
    smoother->doppler = doppler;
    return smcim_smoother_likelihood(smoother) + (doppler == 0 ? STILL_PRIOR : 0);
}

/* All values that are far too low fit alike, so the likelihood can fall before it rises. One high
 * value tells whether to go on past such a fall. */
void smcim_fit_doppler(smcim_smoother *smoother, const smcim_fading_limits *limits,
                       float likelihoods[SMCIM_DOPPLERS])
{
    const double probed = PROBE < limits->dopplers ? try_doppler(smoother, PROBE) : -INFINITY;
    double found[SMCIM_DOPPLERS] = {try_doppler(smoother, 0)};
    int best = 0;
    int tried = 1;
    for (; tried < limits->dopplers &&
           fmax(found[tried - 1], tried <= PROBE ? probed : -INFINITY) > found[best] - FALLEN;
         tried++) {
        found[tried] = tried == PROBE ? probed : try_doppler(smoother, tried);
        best = found[tried] > found[best] ? tried : best;
    }
    smoother->doppler = best;
    for (int i = 0; i < SMCIM_DOPPLERS; i++) {
        likelihoods[i] = i < tried ? (float)(found[i] - found[best]) : -INFINITY;
    }
}

/* The log-posterior of a carrier, which it sets. The drift's prior is Gaussian. */
static double try_carrier(smcim_smoother *smoother, const smcim_fading_limits *limits,
                          smcim_carrier carrier)
{
    const double drift =
        limits->most_drift > 0 ? (limits->known_drift + carrier.drift) / limits->most_drift : 0;
    smcim_smoother_set_carrier(smoother, carrier);
    return smcim_smoother_likelihood(smoother) - 2 * drift * drift;
}

/* Moves the carrier's centre to the middle of the pilots, where errors in CFO and in drift are
 * independent. Returns the time that they span. */
static double recentre(const smcim_smoother *smoother, smcim_carrier *carrier)
{
    float first = INFINITY;
    float last = -INFINITY;
    for (int i = 0; i < smoother->steps * smoother->per_step; i++) {
        if (smoother->pilots[i].variance > 0) {
            first = fminf(first, smoother->pilots[i].time);
            last = fmaxf(last, smoother->pilots[i].time);
        }
    }
    *carrier = smoother->carrier;
    if (!(last > first)) {
        return 1;
    }
    carrier->centre = (first + last) / 2;
    carrier->cfo += carrier->drift * (carrier->centre - smoother->carrier.centre);
    return last - first + 1;
}

/* One Newton step from three values a step apart, in steps. */
static double newton_step(double before, double at, double after)
{
    const double curvature = 2 * at - before - after;
    const double step =
        curvature > 0 ? (after - before) / (2 * curvature) : copysign(1, after - before);
    return isfinite(step) ? fmax(-1.5, fmin(step, 1.5)) : 0;
}

smcim_carrier_errors smcim_refine_carrier(smcim_smoother *smoother,
                                          const smcim_fading_limits *limits)
{
    smcim_carrier carrier;
    const double span = recentre(smoother, &carrier);
    const double cfo_step = fmax(0.15 / span, 0.2 * smcim_dopplers[smoother->doppler]);
    const double steps[2] = {cfo_step, fmin(5 * cfo_step / span, limits->most_drift / 2)};
    const double at = try_carrier(smoother, limits, carrier);
    smcim_carrier refined = carrier;
    double errors[2] = {0};
    for (int which = 0; which < 2 && steps[which] > 0; which++) {
        double sides[2];
        for (int side = 0; side < 2; side++) {
            smcim_carrier moved = carrier;
            *(which ? &moved.drift : &moved.cfo) += side ? steps[which] : -steps[which];
            sides[side] = try_carrier(smoother, limits, moved);
        }
        *(which ? &refined.drift : &refined.cfo) +=
            steps[which] * newton_step(sides[0], at, sides[1]);
        errors[which] = steps[which] / sqrt(fmax(2 * at - sides[0] - sides[1], 0.25));
    }
    smcim_smoother_set_carrier(smoother, refined);
    return (smcim_carrier_errors){errors[0], errors[1], span};
}

/* In motion the grid's peak is only the strongest path's Doppler shift, so the carrier as it came
 * competes with it. */
void smcim_search_carrier(smcim_smoother *smoother, const smcim_fading_limits *limits,
                          double most_cfo)
{
    smcim_carrier given;
    const double span = recentre(smoother, &given);
    const double cfo_step = 0.3 / span;
    const double drift_step = 1.2 / (span * span);
    const int cfos = (int)fmin(most_cfo / cfo_step, MOST_CFO_STEPS);
    const int drifts = (int)fmin(limits->most_drift / drift_step, MOST_DRIFT_STEPS);
    smcim_carrier peak = given;
    double highest = -INFINITY;
    smoother->doppler = 0;
    for (int d = -drifts; d <= drifts; d++) {
        for (int f = -cfos; f <= cfos; f++) {
            const smcim_carrier trial = {given.centre, f * cfo_step,
                                         d * drift_step - (drifts > 0 ? limits->known_drift : 0)};
            const double posterior = try_carrier(smoother, limits, trial);
            peak = posterior > highest ? trial : peak;
            highest = fmax(posterior, highest);
        }
    }
    float likelihoods[SMCIM_DOPPLERS];
    smcim_smoother_set_carrier(smoother, peak);
    smcim_refine_carrier(smoother, limits);
    smcim_fit_doppler(smoother, limits, likelihoods);
    if (smoother->doppler == 0) {
        return;
    }
    const int doppler = smoother->doppler;
    peak = smoother->carrier;
    highest = try_carrier(smoother, limits, peak);
    smcim_smoother_set_carrier(smoother, given);
    smcim_fit_doppler(smoother, limits, likelihoods);
    if (try_carrier(smoother, limits, given) < highest) {
        smoother->doppler = doppler;
        smcim_smoother_set_carrier(smoother, peak);
    }
}
