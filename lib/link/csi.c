/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pilot-aided least-squares (LS) and MMSE channel estimation. Model: a despread pilot is h + w,
 * with var(w) = N. LS is the mean of a path's R pilots; MMSE scales it by P / (P + N / R), where P
 * is the mean of |h|^2. N is estimated from the codes that were not sent. Powers are linear. */
#include <smcim/csi.h>

#include "link/link.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The learnt channel power is the mean over about this many groups. */
enum { POWER_MEMORY = 64 };

struct smcim_estimator {
    smcim_link *link;
    bool mmse;
    float given_power;         /* mean |h|^2, or 0 to learn it */
    double learnt_power;       /* running mean of what the pilots show */
    int groups;                /* in that mean, up to POWER_MEMORY */
    int interval;              /* the next one in this group */
    double residual;           /* in this group: energy that only noise explains */
    double degrees_of_freedom; /* the number of noise values that it amounts to */
    smcim_complex *means;      /* [nr][nt] in this group: each path's pilots so far */
};

/* The antenna that sends in an interval of the group, or -1 in the spare half of a last block. */
static int pilot_antenna(const smcim_link *link, int interval)
{
    const int nt = link->config.nt;
    return interval < nt * link->config.pilot_repeats ? interval % nt : -1;
}

void smcim_pilots(const smcim_link *link, smcim_complex *weights, int32_t *codes)
{
    const smcim_link_info *info = &link->info;
    memset(weights, 0, sizeof *weights * info->pilot_blocks * info->weights_per_block);
    memset(codes, 0, sizeof *codes * info->pilot_blocks * info->codes_per_block);
    for (int interval = 0; pilot_antenna(link, interval) >= 0; interval++) {
        weights[interval * info->codes_per_block * link->config.nt +
                pilot_antenna(link, interval)] = 1;
    }
}

smcim_status smcim_estimator_create(const smcim_link *link, const char *method, float channel_power,
                                    smcim_estimator **estimator)
{
    static const char *const methods[] = {"ls", "mmse"};
    int mmse = 0;
    SMCIM_REQUIRE(estimator);
    *estimator = NULL;
    SMCIM_REQUIRE(link);
    SMCIM_TRY(smcim_check_choice("method", method, methods, 2, &mmse));
    SMCIM_TRY(smcim_check_real("channel_power", channel_power, 0, 1e30));
    if (link->config.nc == 1 && link->config.pilot_repeats == 1) {
        return SMCIM_REFUSE("pilot_repeats = 1: must be 2 or more when nc = 1, as no spare code "
                            "shows the noise");
    }
    smcim_estimator *self = smcim_allocate(1, sizeof *self);
    smcim_complex *means = smcim_allocate((size_t)link->config.nr * link->config.nt, sizeof *means);
    if (!self || !means) {
        free(self);
        free(means);
        return SMCIM_OUT_OF_MEMORY("the CSI estimator");
    }
    *self = (smcim_estimator){.link = smcim_link_retain(link),
                              .mmse = mmse,
                              .given_power = channel_power,
                              .means = means};
    *estimator = self;
    return SMCIM_OK;
}

static void start_group(smcim_estimator *self)
{
    self->interval = 0;
    self->residual = 0;
    self->degrees_of_freedom = 0;
}

void smcim_estimator_reset(smcim_estimator *estimator)
{
    estimator->learnt_power = 0;
    estimator->groups = 0;
    start_group(estimator);
}

void smcim_estimator_destroy(smcim_estimator *estimator)
{
    if (estimator) {
        smcim_link_destroy(estimator->link);
        free(estimator->means);
        free(estimator);
    }
}

/* Codes that were not sent hold noise, and what leaks from the pilot's code. */
static void add_spare_codes(smcim_estimator *self, const smcim_complex *values)
{
    const smcim_codebook *codebook = &self->link->codebook;
    for (int k = 1; k < codebook->count; k++) {
        const smcim_complex rho = codebook->correlations ? smcim_correlation(codebook, 0, k) : 0;
        self->residual += smcim_power(values[k] - rho * values[0]);
        self->degrees_of_freedom += 1 - smcim_power(rho);
    }
}

/* With one code, the noise shows only in how the repeats differ, and so does any fading. */
static void add_pilot(smcim_estimator *self, smcim_complex *mean, smcim_complex value, int repeat)
{
    if (repeat == 0) {
        *mean = value;
        return;
    }
    if (self->link->config.nc == 1) {
        self->residual += smcim_power(value - *mean) * (float)repeat / (float)(repeat + 1);
        self->degrees_of_freedom++;
    }
    *mean += (value - *mean) / (float)(repeat + 1);
}

static double channel_power(smcim_estimator *self, int paths, double error)
{
    if (self->given_power > 0) {
        return self->given_power;
    }
    double seen = 0;
    for (int i = 0; i < paths; i++) {
        seen += smcim_power(self->means[i]) / (double)paths;
    }
    if (isfinite(seen - error)) {
        self->groups += self->groups < POWER_MEMORY;
        self->learnt_power += (seen - error - self->learnt_power) / self->groups;
    }
    /* Never quite zero: a scaled estimate still tells a detector something. */
    return fmax(self->learnt_power, 0.01 * error);
}

int smcim_estimate(smcim_estimator *estimator, const smcim_complex *despread, smcim_complex *csi,
                   float *noise_variance)
{
    const smcim_link *link = estimator->link;
    const smcim_link_config *config = &link->config;
    for (int i = 0; i < link->info.intervals; i++, estimator->interval++) {
        const int t = pilot_antenna(link, estimator->interval);
        for (int r = 0; t >= 0 && r < config->nr; r++) {
            const smcim_complex *values = despread + (i * config->nr + r) * config->nc;
            add_pilot(estimator, &estimator->means[r * config->nt + t], values[0],
                      estimator->interval / config->nt);
            add_spare_codes(estimator, values);
        }
    }
    if (estimator->interval < link->info.pilot_blocks * link->info.intervals) {
        return 0;
    }

    const int paths = config->nr * config->nt;
    const double noise =
        estimator->degrees_of_freedom > 0 ? estimator->residual / estimator->degrees_of_freedom : 0;
    double wiener_gain = 1;
    if (estimator->mmse && noise > 0) {
        const double error = noise / config->pilot_repeats;
        const double power = channel_power(estimator, paths, error);
        wiener_gain = power / (power + error);
    }
    for (int i = 0; i < paths; i++) {
        csi[i] = (float)wiener_gain * estimator->means[i];
    }
    *noise_variance = (float)noise;
    start_group(estimator);
    return 1;
}
