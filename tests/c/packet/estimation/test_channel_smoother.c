/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The smoother against the Wiener solution in double precision, by Gaussian elimination, with
 * covariances that are integrated from the Doppler spectrum. The windows are so short that the
 * smoother leaves no pilot out. */
#include "harness.h"
#include "packet/estimation/channel_smoother.h"

enum { NR = 2, INTERVALS = 8, MOST = 2 * INTERVALS };

static const double POWER = 1.7;

/* A linear view of the channel: the mean or the slope at one time, weighted over the antennas. */
typedef struct {
    double complex weights[SMCIM_MAX_NT];
    double complex values[NR];
    double variance;
    int time;
    int term;
} view;

static double complex covariance(double doppler, const view *a, const view *b)
{
    enum { POINTS = 400 };
    double complex overlap = 0;
    double complex sum = 0;
    for (int t = 0; t < SMCIM_MAX_NT; t++) {
        overlap += a->weights[t] * conj(b->weights[t]);
    }
    for (int i = 0; i < POINTS; i++) {
        const double omega = 2 * TEST_PI * doppler * ((2 * i + 1.0) / POINTS - 1);
        const double complex slope = I * omega / sqrt(12);
        sum += (a->term ? slope : 1) * conj(b->term ? slope : 1) *
               cexp(I * omega * (a->time - b->time));
    }
    return POWER * overlap * sum / POINTS;
}

/* Writes the estimate of the target on each receive antenna, and returns its error variance. */
static double wiener(double doppler, const view *seen, int count, view *target)
{
    double complex system[MOST][MOST + 1];
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) {
            system[i][j] = covariance(doppler, &seen[i], &seen[j]) + (i == j) * seen[i].variance;
        }
        system[i][count] = covariance(doppler, &seen[i], target);
    }
    for (int pivot = 0; pivot < count; pivot++) {
        for (int i = 0; i < count; i++) {
            const double complex factor = i == pivot ? 0 : system[i][pivot] / system[pivot][pivot];
            for (int j = 0; j <= count; j++) {
                system[i][j] -= factor * system[pivot][j];
            }
        }
    }
    double complex error = covariance(doppler, target, target);
    for (int i = 0; i < count; i++) {
        const double complex gain = conj(system[i][count] / system[i][i]);
        error -= gain * covariance(doppler, &seen[i], target);
        for (int r = 0; r < NR; r++) {
            target->values[r] += gain * seen[i].values[r];
        }
    }
    return creal(error);
}

/* Draws a step's pilots, in Alamouti's pattern if it has two, and appends their views. */
static int draw_step(smcim_smoother *smoother, int step, view *seen)
{
    const int nt = smoother->link->config.nt;
    const bool alamouti = smoother->per_step == 2;
    const int first = draw_below(nt);
    const double complex x[] = {cexp(I * draw_between(0, 7)), cexp(I * draw_between(0, 7))};
    const float variance = (float)draw_between(0.05, 1);
    int count = 0;
    for (int i = 0; i < smoother->per_step; i++) {
        smcim_pilot *pilot = smcim_pilots_of(smoother, step) + i;
        pilot->variance = variance;
        pilot->antennas[0] = first;
        pilot->antennas[1] = (first + 1) % nt;
        pilot->weights[0] = (smcim_complex)(i ? -conj(x[1]) : x[0]);
        pilot->weights[1] = (smcim_complex)(alamouti * (i ? conj(x[0]) : x[1]));
        pilot->has_slope = smcim_smoother_needs_slopes(smoother);
        for (int term = 0; term <= pilot->has_slope; term++, count++) {
            seen[count] =
                (view){.variance = variance, .time = step * smoother->per_step + i, .term = term};
            seen[count].weights[pilot->antennas[0]] += pilot->weights[0];
            seen[count].weights[pilot->antennas[1]] += pilot->weights[1];
            for (int r = 0; r < NR; r++) {
                seen[count].values[r] = pilot->values[term][r] = (smcim_complex)draw_gaussian(1);
            }
        }
    }
    return count;
}

static void compare(smcim_smoother *smoother, int doppler)
{
    const int nt = smoother->link->config.nt;
    const int steps = INTERVALS / smoother->per_step;
    const int judged = draw_below(steps);
    view seen[MOST];
    smcim_prediction prediction;
    int count = 0;
    smcim_smoother_start(smoother, steps);
    smoother->power = (float)POWER;
    smoother->doppler = doppler;
    for (int step = 0; step < steps; step++) {
        smcim_smoother_set_time(smoother, step, step * smoother->per_step + 0.5);
        const int views = draw_step(smoother, step, seen + count);
        count += step == judged ? 0 : views;
        smcim_smoother_add(smoother, step);
    }
    smcim_smoother_withdraw(smoother, judged);
    smcim_smoother_predict(smoother, judged, &prediction);
    for (int i = 0; i < smoother->per_step * SMCIM_BEM_TERMS * nt; i++) {
        const int interval = i / nt / SMCIM_BEM_TERMS;
        view target = {.time = judged * smoother->per_step + interval,
                       .term = i / nt % SMCIM_BEM_TERMS};
        target.weights[i % nt] = 1;
        const double error = wiener(smcim_dopplers[doppler], seen, count, &target);
        assert_near(prediction.errors[interval][target.term][i % nt], error, 1e-3);
        for (int r = 0; r < NR; r++) {
            assert_near(prediction.paths[interval][target.term][i % nt][r], target.values[r], 2e-3);
        }
    }
}

static void predictions_are_the_wiener_solution_without_the_judged_step(void **state)
{
    (void)state;
    static const link_brief links[] = {{"sm-cim", "chirp", 1, NR, 16, 4, 5},
                                       {"sm-cim", "chirp", 2, NR, 16, 4, 5},
                                       {"stbc-sm-cim", "chirp", 3, NR, 16, 4, 5}};
    draw_seed(1);
    for (int i = 0; i < COUNT(links); i++) {
        smcim_link *link = make_link(links[i]);
        smcim_arena arena = {0};
        smcim_smoother smoother;
        assert_ok(smcim_smoother_init(&smoother, &arena, link, INTERVALS, INTERVALS));
        for (int doppler = 0; doppler < SMCIM_DOPPLERS; doppler++) {
            compare(&smoother, doppler);
        }
        smcim_arena_clear(&arena);
        smcim_link_destroy(link);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(predictions_are_the_wiener_solution_without_the_judged_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
