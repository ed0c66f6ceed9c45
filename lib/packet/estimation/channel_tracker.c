/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/channel_tracker.h"

#include "dsp/kernels.h"

#include <math.h>
#include <string.h>

enum { KEPT_STEPS = 32 }; /* from one segment to the next: enough to fit the model by */

/* The values of var(W) / power to choose from. At SF 7 and 125 kHz, 5 Hz of Doppler is about 4e-3.
 */
static const float process_noises[] = {1e-6F, 1e-4F, 1e-3F, 3e-3F, 1e-2F, 3e-2F, 1e-1F};

/* Likewise for var(V). There, a linewidth of 5 Hz is about 3e-2. */
static const float phase_noises[] = {3e-3F, 1e-2F, 3e-2F, 1e-1F, 3e-1F};
static const float PROCESS_NOISE_BESIDE_PHASE_NOISE = 3e-4F;

/* Looking ahead, allow for fading that the steps so far were too few or too noisy to show. */
static const float UNSEEN_PROCESS_NOISE = 3e-3F;
static const float UNSEEN_PER_NOISE = 0.02F;

static const float CFO_PRIOR = 100; /* one over the variance of a correction, in radians */

/* How well a pass predicted what it then saw. */
typedef struct {
    float cost;      /* minus the log-likelihood */
    float lead;      /* the sum of age times phase error, weighted */
    float stiffness; /* and of age squared */
} pass_score;

static void lay_out_state(const smcim_tracker *self, smcim_estimate_state *state,
                          smcim_complex *memory)
{
    state->paths = memory;
    state->variances = (float *)(memory + self->nt * self->nr);
    state->ages = state->variances + self->nt;
}

static void copy_state(const smcim_tracker *self, smcim_estimate_state *to,
                       const smcim_estimate_state *from)
{
    to->time = from->time;
    to->phase_variance = from->phase_variance;
    memcpy(to->paths, from->paths, self->state_bytes);
}

static void clear_state(const smcim_tracker *self, smcim_estimate_state *state, float time,
                        float variance)
{
    state->time = time;
    state->phase_variance = 0;
    memset(state->paths, 0, self->state_bytes);
    for (int t = 0; t < self->nt; t++) {
        state->variances[t] = variance;
    }
}

smcim_status smcim_tracker_init(smcim_tracker *tracker, smcim_arena *arena, int nt, int nr,
                                int steps)
{
    const int capacity = steps + KEPT_STEPS;
    *tracker =
        (smcim_tracker){.nt = nt,
                        .nr = nr,
                        .state_bytes = sizeof(smcim_complex) * nt * (nr + 1),
                        .steps = smcim_arena_take(arena, capacity, sizeof(smcim_step)),
                        .ahead = smcim_arena_take(arena, capacity, sizeof(smcim_estimate_state))};
    smcim_complex *memory = smcim_arena_take(arena, capacity + 2, tracker->state_bytes);
    SMCIM_TRY(smcim_arena_status(arena));
    lay_out_state(tracker, &tracker->origin, memory);
    lay_out_state(tracker, &tracker->running, memory + nt * (nr + 1));
    for (int i = 0; i < capacity; i++) {
        lay_out_state(tracker, &tracker->ahead[i], memory + (size_t)(i + 2) * nt * (nr + 1));
    }
    return SMCIM_OK;
}

void smcim_tracker_start(smcim_tracker *tracker, int nt, float power, const smcim_complex *exact)
{
    tracker->nt = nt;
    tracker->fitted_noise = 0;
    tracker->exact = exact != NULL;
    tracker->power = power;
    tracker->process_noise = exact ? 0 : process_noises[0];
    tracker->cfo = tracker->start = tracker->phase_noise = 0;
    tracker->count = tracker->smoothed = 0;
    clear_state(tracker, &tracker->origin, 0, exact ? 0 : power);
    for (int i = 0; exact && i < tracker->nr * tracker->nt; i++) {
        tracker->origin.paths[i % tracker->nt * tracker->nr + i / tracker->nt] = exact[i];
    }
    copy_state(tracker, &tracker->running, &tracker->origin);
}

int smcim_tracker_add_step(smcim_tracker *tracker, double time)
{
    smcim_step *step = &tracker->steps[tracker->count];
    step->time = (float)(time - tracker->start);
    step->rotation = smcim_phasor(tracker->cfo * step->time);
    step->observed[0].weight = step->observed[1].weight = 0;
    return tracker->count++;
}

static void move_to(const smcim_tracker *self, smcim_estimate_state *state, float time)
{
    const float growth = self->process_noise * self->power * fabsf(time - state->time);
    for (int t = 0; t < self->nt; t++) {
        state->variances[t] += growth;
    }
    state->phase_variance += self->phase_noise * fabsf(time - state->time);
    state->time = time;
}

/* Rotates all paths by the share of an observation's phase error that phase noise explains. */
static void follow_phase(const smcim_tracker *self, smcim_estimate_state *state,
                         const smcim_step *step, const smcim_observation *seen, pass_score *score)
{
    const smcim_complex *paths = state->paths + seen->antenna * self->nr;
    const float precision = 2 * seen->weight / (1 + seen->weight * state->variances[seen->antenna]);
    const smcim_complex overlap =
        smcim_correlate(seen->values, paths, self->nr) * conjf(step->rotation);
    const float spread = 1 + state->phase_variance * precision * cabsf(overlap);
    const float angle = (1 - 1 / spread) * cargf(overlap);
    const smcim_complex rotation = smcim_cartesian(cosf(angle), sinf(angle));
    for (int i = 0; i < self->nt * self->nr; i++) {
        state->paths[i] *= rotation;
    }
    if (score) {
        score->cost += (angle * angle / state->phase_variance + logf(spread)) / 2;
    }
    state->phase_variance /= spread;
}

static void absorb(const smcim_tracker *self, smcim_estimate_state *state, const smcim_step *step,
                   pass_score *score)
{
    move_to(self, state, step->time);
    for (int i = 0; i < 2 && step->observed[i].weight > 0; i++) {
        const smcim_observation *seen = &step->observed[i];
        if (self->phase_noise > 0 && state->phase_variance > 0) {
            follow_phase(self, state, step, seen, score);
        }
        smcim_complex *paths = state->paths + seen->antenna * self->nr;
        float *variance = &state->variances[seen->antenna];
        const float spread = 1 + seen->weight * *variance;
        const float precision = seen->weight / spread;
        const float gain = precision * *variance;
        const float age = step->time - state->ages[seen->antenna];
        float miss = 0;
        float lead = 0;
        float strength = 0;
        for (int r = 0; r < self->nr; r++) {
            const smcim_complex error = seen->values[r] * conjf(step->rotation) - paths[r];
            miss += smcim_power(error);
            lead += cimagf(error * conjf(paths[r]));
            strength += smcim_power(paths[r]);
            paths[r] += gain * error;
        }
        if (score) {
            score->cost += precision * miss + (float)self->nr * logf(spread);
            score->lead += precision * age * lead;
            score->stiffness += precision * age * age * strength;
        }
        state->ages[seen->antenna] += strength > 0 ? gain * age : age;
        *variance /= spread;
    }
}

/* Runs the filter from the origin through the steps before `end`. */
static void run_forward(smcim_tracker *self, int end, pass_score *score)
{
    smcim_count_work(SMCIM_WORK_KALMAN, end);
    copy_state(self, &self->running, &self->origin);
    for (int i = 0; i < end; i++) {
        absorb(self, &self->running, &self->steps[i], score);
    }
}

float smcim_tracker_predict(smcim_tracker *tracker, int step, const smcim_complex *phases,
                            smcim_complex *csi)
{
    const smcim_estimate_state *past = &tracker->running;
    const smcim_estimate_state *ahead = step < tracker->smoothed ? &tracker->ahead[step] : NULL;
    float error = 0;
    move_to(tracker, &tracker->running, tracker->steps[step].time);
    for (int t = 0; t < tracker->nt; t++) {
        const smcim_complex rotation = tracker->steps[step].rotation * (phases ? phases[t] : 1);
        const float variance = past->variances[t] + past->phase_variance * tracker->power;
        const float share = ahead ? variance / (variance + ahead->variances[t] +
                                                ahead->phase_variance * tracker->power)
                                  : 0;
        for (int r = 0; r < tracker->nr; r++) {
            const int path = t * tracker->nr + r;
            const smcim_complex later = ahead ? ahead->paths[path] : 0;
            csi[r * tracker->nt + t] =
                rotation * (past->paths[path] + share * (later - past->paths[path]));
        }
        error += variance * (1 - share);
    }
    return error / (float)tracker->nt;
}

void smcim_tracker_observe(smcim_tracker *tracker, int step)
{
    absorb(tracker, &tracker->running, &tracker->steps[step], NULL);
}

static void set_rotations(smcim_tracker *self)
{
    for (int i = 0; i < self->count; i++) {
        self->steps[i].rotation = smcim_phasor(self->cfo * self->steps[i].time);
    }
}

/* Sets `*variance` to the likeliest of `variances`, trying them from the least, and returns its
 * cost. */
static float fit_variance(smcim_tracker *self, float *variance, const float *variances, int count)
{
    float best_cost = INFINITY;
    float best = variances[0];
    for (int i = 0; i < count; i++) {
        pass_score score = {0};
        *variance = variances[i];
        run_forward(self, self->count, &score);
        if (score.cost < best_cost) {
            best_cost = score.cost;
            best = variances[i];
        } else if (score.cost > best_cost + 2) {
            break;
        }
    }
    *variance = best;
    return best_cost;
}

/* One Gauss-Newton step for the CFO. If the paths then move, is it each alone or all together? */
static void fit_fading_rate(smcim_tracker *self)
{
    pass_score score = {0};
    run_forward(self, self->count, &score);
    const float correction = score.lead / (score.stiffness + CFO_PRIOR);
    self->cfo += isfinite(correction) ? correction / (2 * SMCIM_PI) : 0;
    set_rotations(self);

    self->phase_noise = 0;
    const float cost =
        fit_variance(self, &self->process_noise, process_noises, SMCIM_COUNT(process_noises));
    const float process_noise = self->process_noise;
    if (process_noise > process_noises[0]) {
        self->process_noise = PROCESS_NOISE_BESIDE_PHASE_NOISE;
        if (!(fit_variance(self, &self->phase_noise, phase_noises, SMCIM_COUNT(phase_noises)) <
              cost)) {
            self->process_noise = process_noise;
            self->phase_noise = 0;
        }
    }
}

bool smcim_tracker_sees_motion(const smcim_tracker *tracker)
{
    return tracker->fitted_noise > process_noises[1] || tracker->phase_noise > 0;
}

void smcim_tracker_rewind(smcim_tracker *tracker, int first)
{
    if (!tracker->exact) {
        fit_fading_rate(tracker);
    }
    smcim_estimate_state *state = &tracker->running;
    const float no_knowledge = 1e3F * tracker->power;
    clear_state(tracker, state, tracker->steps[tracker->count - 1].time, no_knowledge);
    for (int i = tracker->count - 1; i >= first; i--) {
        move_to(tracker, state, tracker->steps[i].time);
        copy_state(tracker, &tracker->ahead[i], state);
        absorb(tracker, state, &tracker->steps[i], NULL);
    }
    tracker->smoothed = tracker->count;
    run_forward(tracker, first, NULL);
}

/* Moves the origin past the oldest steps. */
static void drop_oldest(smcim_tracker *self, int dropped)
{
    run_forward(self, dropped, NULL);
    copy_state(self, &self->origin, &self->running);
    const smcim_step last = self->steps[dropped - 1];
    for (int i = 0; i < self->nt * self->nr; i++) {
        self->origin.paths[i] *= last.rotation;
    }
    for (int t = 0; t < self->nt; t++) {
        self->origin.ages[t] -= last.time;
    }
    self->origin.time = 0;
    self->start += last.time;
    self->count -= dropped;
    for (int i = 0; i < self->count; i++) {
        self->steps[i] = self->steps[dropped + i];
        self->steps[i].time -= last.time;
    }
    set_rotations(self);
}

void smcim_tracker_settle(smcim_tracker *tracker)
{
    if (!tracker->exact) {
        fit_fading_rate(tracker);
    }
    if (tracker->count > KEPT_STEPS) {
        drop_oldest(tracker, tracker->count - KEPT_STEPS);
    }
    tracker->smoothed = 0;
    tracker->fitted_noise = tracker->process_noise;
    run_forward(tracker, tracker->count, NULL);
    if (!tracker->exact) {
        tracker->process_noise = fmaxf(
            tracker->process_noise, fminf(UNSEEN_PROCESS_NOISE, UNSEEN_PER_NOISE / tracker->power));
    }
}
