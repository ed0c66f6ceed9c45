/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/channel_smoother.h"

#include "dsp/cholesky.h"
#include "dsp/nco.h"

#include <stdlib.h>
#include <string.h>

const float smcim_dopplers[SMCIM_DOPPLERS] = {0,      0.004F, 0.009F, 0.018F, 0.035F,
                                              0.065F, 0.12F,  0.18F,  0.25F,  0.36F};

static const float SLOPES_FROM = 0.1F; /* B; below it the slope holds under 1% of the energy */
static const float SLOPE_SCALE = 0.28867513F; /* 1 / sqrt(12) */
static const float USEFUL_CYCLES = 3;         /* of B: pilots further away add next to nothing */
static const float USEFUL_SNR = 0.05F;        /* likewise pilots that are weaker */

/* One value of a pilot, on every receive antenna. */
typedef struct {
    const smcim_pilot *pilot;
    int term;
} equation;

smcim_status smcim_smoother_init(smcim_smoother *smoother, smcim_arena *arena,
                                 const smcim_link *link, int steps, int intervals)
{
    smoother->link = link;
    smoother->per_step = link->info.intervals * link->info.codes_per_block;
    smoother->lags = intervals + 2;
    smoother->pilots =
        smcim_arena_take(arena, (size_t)steps * smoother->per_step, sizeof(smcim_pilot));
    smoother->kernel =
        smcim_arena_take(arena, (size_t)SMCIM_DOPPLERS * smoother->lags, sizeof *smoother->kernel);
    SMCIM_TRY(smcim_arena_status(arena));
    for (int i = 0; i < SMCIM_DOPPLERS * smoother->lags; i++) {
        const double rate = 2 * SMCIM_PI * smcim_dopplers[i / smoother->lags];
        const double x = rate * (i % smoother->lags);
        const double sinc = x > 0 ? sin(x) / x : 1;
        const double first = x > 0 ? (cos(x) - sinc) / x : 0;
        const double second = x > 0 ? -sinc - 2 * first / x : -1.0 / 3;
        smoother->kernel[i][0] = (float)sinc;
        smoother->kernel[i][1] = (float)(first * rate * SLOPE_SCALE);
        smoother->kernel[i][2] = (float)(-second * pow(rate * SLOPE_SCALE, 2));
    }
    return SMCIM_OK;
}

void smcim_smoother_start(smcim_smoother *smoother, int steps)
{
    smoother->steps = steps;
    smoother->carrier = (smcim_carrier){0};
    for (int i = 0; i < steps * smoother->per_step; i++) {
        smoother->pilots[i].variance = 0;
    }
    memset(smoother->sums, 0, smoother->link->config.nt * sizeof smoother->sums[0]);
    memset(smoother->precisions, 0, sizeof smoother->precisions);
}

void smcim_smoother_set_time(smcim_smoother *smoother, int step, double time)
{
    smcim_pilot *pilots = smcim_pilots_of(smoother, step);
    for (int i = 0; i < smoother->per_step; i++) {
        const int interval = i / smoother->link->info.codes_per_block;
        pilots[i].time = (float)(time + interval);
        pilots[i].tick = (int)floor(time) + interval;
        pilots[i].phasor = 1;
    }
}

/* What the shared rotation adds to the slope, as a multiple of the mean. */
static smcim_complex slope_of_carrier(const smcim_smoother *self, const smcim_pilot *pilot)
{
    const smcim_carrier *carrier = &self->carrier;
    const double frequency = carrier->cfo + carrier->drift * (pilot->time - carrier->centre);
    return smcim_cartesian(0, (float)(2 * SMCIM_PI * SLOPE_SCALE * frequency));
}

/* A pilot's values with the shared rotation taken out. */
static void derotated_values(const smcim_smoother *smoother, const smcim_pilot *pilot, int term,
                             smcim_complex *values)
{
    const smcim_complex leak = term == SMCIM_SLOPE ? slope_of_carrier(smoother, pilot) : 0;
    for (int r = 0; r < smoother->link->config.nr; r++) {
        values[r] =
            conjf(pilot->phasor) * (pilot->values[term][r] - leak * pilot->values[SMCIM_MEAN][r]);
    }
}

/* Alamouti's two intervals are orthogonal, so each antenna's sum is free of the other's. */
static void add_to_sums(smcim_smoother *self, const smcim_pilot *pilot, float sign)
{
    for (int p = 0; pilot->variance > 0 && p < self->link->info.intervals; p++) {
        const float scale = sign / pilot->variance;
        const smcim_complex weight = scale * conjf(pilot->weights[p] * pilot->phasor);
        self->precisions[pilot->antennas[p]] += scale * smcim_power(pilot->weights[p]);
        for (int r = 0; r < self->link->config.nr; r++) {
            self->sums[pilot->antennas[p]][r] += weight * pilot->values[SMCIM_MEAN][r];
        }
    }
}

void smcim_smoother_add(smcim_smoother *smoother, int step)
{
    for (int i = 0; i < smoother->per_step; i++) {
        add_to_sums(smoother, smcim_pilots_of(smoother, step) + i, 1);
    }
}

void smcim_smoother_withdraw(smcim_smoother *smoother, int step)
{
    for (int i = 0; i < smoother->per_step; i++) {
        add_to_sums(smoother, smcim_pilots_of(smoother, step) + i, -1);
        smcim_pilots_of(smoother, step)[i].variance = 0;
    }
}

void smcim_smoother_set_carrier(smcim_smoother *smoother, smcim_carrier carrier)
{
    smcim_count_work(SMCIM_WORK_PILOT, smoother->steps * smoother->per_step);
    smoother->carrier = carrier;
    memset(smoother->sums, 0, smoother->link->config.nt * sizeof smoother->sums[0]);
    memset(smoother->precisions, 0, sizeof smoother->precisions);
    for (int i = 0; i < smoother->steps * smoother->per_step; i++) {
        smcim_pilot *pilot = &smoother->pilots[i];
        const double u = pilot->time - carrier.centre;
        float *phasor = (float *)&pilot->phasor;
        smcim_sincos((uint32_t)(int64_t)(u * (carrier.cfo + carrier.drift * u / 2) * 0x1p32),
                     &phasor[0], &phasor[1]);
        add_to_sums(smoother, pilot, 1);
    }
}

bool smcim_smoother_needs_slopes(const smcim_smoother *smoother)
{
    return smcim_dopplers[smoother->doppler] > SLOPES_FROM;
}

/* E[a conj(b)] on one path, for terms a and b of which the first is `lag` intervals later. */
static float path_covariance(const smcim_smoother *smoother, int lag, int term_a, int term_b)
{
    const float value =
        smoother->kernel[smoother->doppler * smoother->lags + abs(lag)][term_a + term_b];
    const bool negated = term_a != term_b && (lag < 0) == (term_a == SMCIM_SLOPE);
    return smoother->power * (negated ? -value : value);
}

static inline smcim_complex weight_on(const smcim_pilot *pilot, int antenna)
{
    return pilot->antennas[0] == antenna   ? pilot->weights[0]
           : pilot->antennas[1] == antenna ? pilot->weights[1]
                                           : 0;
}

/* Antennas that never send together are estimated apart, each as a group of its own. */
static int group_size(const smcim_smoother *self)
{
    return self->link->scheme == SMCIM_SM_CIM ? 1 : self->link->config.nt;
}

static int most_equations(const smcim_smoother *self)
{
    return group_size(self) < self->link->config.nt ? SMCIM_MOST_EQUATIONS / 2
                                                    : SMCIM_MOST_EQUATIONS;
}

static float weight_energy(const smcim_pilot *pilot)
{
    return smcim_power(pilot->weights[0]) + smcim_power(pilot->weights[1]);
}

/* Appends a pilot's equations, if it is of the group that begins with antenna `first`. */
static int append(const smcim_smoother *self, const smcim_pilot *pilot, int first, equation *rows,
                  int count)
{
    if (!(pilot->variance > 0) || (group_size(self) == 1 && pilot->antennas[0] != first) ||
        self->power * weight_energy(pilot) < USEFUL_SNR * pilot->variance) {
        return count;
    }
    rows[count++] = (equation){pilot, SMCIM_MEAN};
    if (pilot->has_slope && smcim_smoother_needs_slopes(self)) {
        rows[count++] = (equation){pilot, SMCIM_SLOPE};
    }
    return count;
}

/* Sets up [covariance of the equations | their values | `extra` columns of zeros]. */
static void fill_system(const smcim_smoother *self, const equation *rows, int count, int extra,
                        smcim_linear_system *system)
{
    const int nr = self->link->config.nr;
    smcim_count_work(SMCIM_WORK_WIENER, count * (count + nr + extra));
    smcim_linear_system_start(system, count, count + nr + extra);
    for (int i = 0; i < count; i++) {
        const smcim_pilot *a = rows[i].pilot;
        for (int j = i; j < count; j++) {
            const smcim_pilot *b = rows[j].pilot;
            smcim_complex overlap = a->weights[0] * conjf(weight_on(b, a->antennas[0]));
            if (group_size(self) > 1) {
                overlap += a->weights[1] * conjf(weight_on(b, a->antennas[1]));
            }
            smcim_set_element(
                system, i, j,
                overlap * path_covariance(self, a->tick - b->tick, rows[i].term, rows[j].term));
        }
        system->re[i][i] += a->variance;
        smcim_complex values[SMCIM_MAX_NR];
        derotated_values(self, a, rows[i].term, values);
        for (int r = 0; r < nr; r++) {
            smcim_set_element(system, i, count + r, values[r]);
        }
    }
}

/* The group's pilots that are nearest to a step. */
static int gather(const smcim_smoother *self, int step, int first, equation *rows)
{
    const int most = most_equations(self);
    const int tick = smcim_pilots_of(self, step)->tick;
    const int reach = (int)(USEFUL_CYCLES / smcim_dopplers[self->doppler]);
    int later = step * self->per_step + self->per_step / 2;
    int earlier = later - 1;
    int count = 0;
    for (bool more = true; more && count < most; earlier--, later++) {
        more = false;
        if (later < self->steps * self->per_step && self->pilots[later].tick <= tick + reach) {
            count = append(self, &self->pilots[later], first, rows, count);
            more = true;
        }
        if (earlier >= 0 && self->pilots[earlier].tick >= tick - reach) {
            count = append(self, &self->pilots[earlier], first, rows, count);
            more = true;
        }
    }
    return count < most ? count : most;
}

/* With A = L L^H, the Wiener estimate k^H inverse(A) y is a product of two forward substitutions.
 */
static void predict_group(const smcim_smoother *self, int step, int first,
                          smcim_prediction *prediction)
{
    const int nr = self->link->config.nr;
    const int size = group_size(self);
    const int tick = smcim_pilots_of(self, step)->tick;
    const int targets = self->link->info.intervals * SMCIM_BEM_TERMS * size;
    equation rows[SMCIM_MOST_EQUATIONS + 2 * SMCIM_BEM_TERMS];
    smcim_linear_system system;
    const int count = gather(self, step, first, rows);
    fill_system(self, rows, count, targets, &system);
    for (int target = 0; target < targets; target++) {
        const int term = target / size % SMCIM_BEM_TERMS;
        const int interval = target / size / SMCIM_BEM_TERMS;
        for (int i = 0; i < count; i++) {
            smcim_set_element(&system, i, count + nr + target,
                              weight_on(rows[i].pilot, first + target % size) *
                                  path_covariance(self, rows[i].pilot->tick - tick - interval,
                                                  rows[i].term, term));
        }
    }
    smcim_cholesky(&system);
    for (int target = 0; target < targets; target++) {
        const int term = target / size % SMCIM_BEM_TERMS;
        const int interval = target / size / SMCIM_BEM_TERMS;
        smcim_complex *paths = prediction->paths[interval][term][first + target % size];
        float error = path_covariance(self, 0, term, term);
        memset(paths, 0, nr * sizeof *paths);
        for (int i = 0; i < count; i++) {
            const smcim_complex gain = conjf(smcim_element(&system, i, count + nr + target));
            error -= smcim_power(gain);
            for (int r = 0; r < nr; r++) {
                paths[r] += gain * smcim_element(&system, i, count + r);
            }
        }
        prediction->errors[interval][term][first + target % size] = fmaxf(error, 0);
    }
}

static float still_error(const smcim_smoother *self, int antenna)
{
    return 1 / (fmaxf(self->precisions[antenna], 0) + 1 / self->power);
}

static void predict_still(const smcim_smoother *self, smcim_prediction *prediction)
{
    for (int i = 0; i < self->link->info.intervals; i++) {
        for (int t = 0; t < self->link->config.nt; t++) {
            const float error = prediction->errors[i][SMCIM_MEAN][t] = still_error(self, t);
            prediction->errors[i][SMCIM_SLOPE][t] = 0;
            for (int r = 0; r < self->link->config.nr; r++) {
                prediction->paths[i][SMCIM_MEAN][t][r] = error * self->sums[t][r];
                prediction->paths[i][SMCIM_SLOPE][t][r] = 0;
            }
        }
    }
}

void smcim_smoother_predict(const smcim_smoother *smoother, int step, smcim_prediction *prediction)
{
    const smcim_link *link = smoother->link;
    if (smoother->doppler == 0) {
        predict_still(smoother, prediction);
    }
    for (int first = 0; smoother->doppler > 0 && first < link->config.nt;
         first += group_size(smoother)) {
        predict_group(smoother, step, first, prediction);
    }
    for (int i = 0; i < link->info.intervals; i++) {
        const smcim_pilot *now = smcim_pilots_of(smoother, step) + i * link->info.codes_per_block;
        const smcim_complex leak = slope_of_carrier(smoother, now);
        for (int t = 0; t < link->config.nt; t++) {
            smcim_complex *means = prediction->paths[i][SMCIM_MEAN][t];
            smcim_complex *slopes = prediction->paths[i][SMCIM_SLOPE][t];
            for (int r = 0; r < link->config.nr; r++) {
                means[r] *= now->phasor;
                slopes[r] = now->phasor * slopes[r] + leak * means[r];
            }
        }
    }
}

/* ln p of an equation's values, if they are independent of all others. */
static double lone_likelihood(const smcim_smoother *self, equation row, float variance)
{
    smcim_complex values[SMCIM_MAX_NR];
    float energy = 0;
    derotated_values(self, row.pilot, row.term, values);
    for (int r = 0; r < self->link->config.nr; r++) {
        energy += smcim_power(values[r]);
    }
    return -energy / variance - (float)self->link->config.nr * logf(variance);
}

/* ln p of rows[known...], given the rows before them. */
static double joint_likelihood(const smcim_smoother *self, const equation *rows, int known,
                               int count)
{
    const int nr = self->link->config.nr;
    smcim_linear_system system;
    double likelihood = 0;
    fill_system(self, rows, count, 0, &system);
    smcim_cholesky(&system);
    for (int i = known; i < count; i++) {
        likelihood -= (float)(2 * nr) * logf(system.re[i][i]);
        for (int r = 0; r < nr; r++) {
            likelihood -= smcim_power(smcim_element(&system, i, count + r));
        }
    }
    return likelihood;
}

/* By the chain rule, a run of equations at a time, each given the run before it. */
static double group_likelihood(const smcim_smoother *self, int first)
{
    const int most = most_equations(self);
    const int total = self->steps * self->per_step;
    equation rows[SMCIM_MOST_EQUATIONS];
    double likelihood = 0;
    for (int i = 0, count = 0, known = 0; i < total; i++) {
        count = append(self, &self->pilots[i], first, rows, count);
        if (count > known && (count + SMCIM_BEM_TERMS > most || i + 1 == total)) {
            likelihood += joint_likelihood(self, rows, known, count);
            known = count < most / 2 ? count : most / 2;
            memmove(rows, rows + count - known, known * sizeof *rows);
            count = known;
        }
    }
    return likelihood;
}

double smcim_smoother_likelihood(const smcim_smoother *smoother)
{
    const smcim_link_config *config = &smoother->link->config;
    const bool still = smoother->doppler == 0;
    double likelihood = 0;
    for (int i = 0; i < smoother->steps * smoother->per_step; i++) {
        const smcim_pilot *pilot = &smoother->pilots[i];
        if (!(pilot->variance > 0)) {
            continue;
        }
        equation rows[SMCIM_BEM_TERMS];
        const int joint = still ? 0 : append(smoother, pilot, pilot->antennas[0], rows, 0);
        for (int term = joint; term <= pilot->has_slope; term++) {
            const float signal =
                still ? 0 : weight_energy(pilot) * path_covariance(smoother, 0, term, term);
            likelihood +=
                lone_likelihood(smoother, (equation){pilot, term}, pilot->variance + signal);
        }
    }
    for (int t = 0; still && t < config->nt; t++) {
        const float error = still_error(smoother, t);
        likelihood += (float)config->nr * logf(error / smoother->power);
        for (int r = 0; r < config->nr; r++) {
            likelihood += (double)error * smcim_power(smoother->sums[t][r]);
        }
    }
    for (int first = 0; !still && first < config->nt; first += group_size(smoother)) {
        likelihood += group_likelihood(smoother, first);
    }
    return likelihood;
}
