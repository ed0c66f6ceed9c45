/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/timing_tracker.h"

#include "core/simd.h"
#include "dsp/pulse.h"

static const double START_LAG = 0.15; /* chips: acquisition's standard error */
static const double START_SFO = 25e-6;
static const double LARGEST_SFO = 500e-6;
static const double WANDER = 1e-19;     /* 1 ppm in ten million chips */
static const double LEAST_ERROR = 0.01; /* chips: what neighbouring symbols leave in the evidence */

void smcim_timing_start(smcim_timing *timing, double chip, double sfo, bool exact)
{
    *timing = (smcim_timing){.chip = chip, .sfo = sfo};
    if (!exact) {
        timing->cov[0] = START_LAG * START_LAG;
        timing->cov[2] = START_SFO * START_SFO;
        timing->wander = WANDER;
    }
}

static void move_to(smcim_timing *timing, double chip)
{
    const double span = chip - timing->chip;
    double *cov = timing->cov;
    timing->lag = smcim_timing_lag(timing, chip);
    timing->chip = chip;
    cov[0] += span * (2 * cov[1] + span * cov[2]);
    cov[1] += span * cov[2];
    cov[2] += fabs(span) * timing->wander;
}

void smcim_timing_update(smcim_timing *timing, double chip, const smcim_timing_evidence *evidence,
                         float confidence)
{
    const float signal = evidence->energy - (float)evidence->values;
    const float curvature = signal * evidence->sharpness;
    if (!(signal > 1 && curvature > 0 && isfinite(evidence->gradient + curvature))) {
        return;
    }
    /* Chips that are taken too early look like the code minus its derivative. */
    const double error = evidence->lead + smcim_clamp(-evidence->gradient / curvature, -0.5F, 0.5F);
    const double variance = evidence->energy / signal / (2 * curvature) +
                            LEAST_ERROR * LEAST_ERROR + evidence->bias * evidence->bias;

    move_to(timing, chip);
    double *cov = timing->cov;
    const double weight = confidence / (variance + confidence * cov[0]);
    timing->lag += weight * cov[0] * error;
    timing->sfo = fmax(-LARGEST_SFO, fmin(timing->sfo + weight * cov[1] * error, LARGEST_SFO));
    cov[2] -= weight * cov[1] * cov[1];
    cov[1] -= weight * cov[0] * cov[1];
    cov[0] -= weight * cov[0] * cov[0];
}

void smcim_differentiate(const smcim_complex *chips, int count, smcim_complex *derivative)
{
    enum { REACH = 5 }; /* chips, beyond which the pulse's slope is negligible */
    float taps[REACH + 1];
    for (int k = 1; k <= REACH; k++) {
        taps[k] = (float)smcim_raised_cosine_slope(k);
    }
    for (int n = 0; n < count; n++) {
        derivative[n] = 0;
        for (int k = 1; k <= REACH; k++) {
            derivative[n] +=
                taps[k] * (chips[(n + REACH * count - k) % count] - chips[(n + k) % count]);
        }
    }
}
