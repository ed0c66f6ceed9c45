/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/spur_monitor.h"

#include "dsp/kernels.h"

/* In samples of the history. */
enum {
    FRAME = 512,
    /* Within a look. It is longer than the preamble at SF 5, which has lines, and is a whole
     * number of chirps at no SF. */
    FRAME_SPACING = 4096 / 3,
    LOOK_SPACING = 8192,
    HOLD = 8 * LOOK_SPACING, /* a strong packet hides the spurs, which one beneath it still meets */
};
enum { FRAMES_IN_A_LOOK = 3 };

/* The channel's bins, with 0 Hz in the middle of the frame. */
enum { FIRST_BIN = FRAME * 3 / 16, END_BIN = FRAME - FIRST_BIN };

/* A line has so many times the mean power of the bins just outside Hann's main lobe. */
static const float LINE_OVER_NEIGHBOURS = 5;

/* Of the channel's power, in lines. Weaker spurs cost about a dB. */
static const float LEAST_SHARE = 0.2F;

smcim_status smcim_spur_monitor_init(smcim_spur_monitor *monitor, smcim_arena *arena, int nr)
{
    monitor->window = smcim_arena_take(arena, FRAME, sizeof(float));
    monitor->least = smcim_arena_take(arena, FRAME, sizeof(float));
    smcim_arena_take_rows(arena, &monitor->frames, 1, (size_t)nr * FRAME);
    SMCIM_TRY(smcim_fft_plan_init(&monitor->plan, arena, FRAME, false));
    for (int n = 0; n < FRAME; n++) {
        monitor->window[n] = (float)pow(sin(SMCIM_PI * n / FRAME), 2) * (n % 2 ? -1.0F : 1.0F);
    }
    return SMCIM_OK;
}

void smcim_spur_monitor_restart(smcim_spur_monitor *monitor)
{
    monitor->taken = 0;
    monitor->next = monitor->seen_until = 0;
}

static void take_periodogram(smcim_spur_monitor *self, const smcim_history *history, float *powers)
{
    smcim_complex *frames[SMCIM_MAX_NR];
    const smcim_complex *samples[SMCIM_MAX_NR];
    for (int r = 0; r < history->nr; r++) {
        frames[r] = self->frames + r * FRAME;
    }
    smcim_history_read(history, self->next, FRAME, frames, samples);
    for (int r = 0; r < history->nr; r++) {
        smcim_weigh(frames[r], samples[r], self->window, FRAME);
        samples[r] = frames[r];
    }
    self->plan.form->fft(&self->plan, samples, history->nr, NULL, false, self->frames);
    smcim_column_energies(self->frames, history->nr, FRAME, powers);
}

/* Whether the lines that all frames of this look have in common matter in the newest. */
static bool hold_lines(smcim_spur_monitor *self, const float *powers)
{
    float *least = self->least;
    const bool first = self->taken++ == 0;
#pragma omp simd
    for (int bin = 0; bin < FRAME; bin++) {
        least[bin] = first || powers[bin] < least[bin] ? powers[bin] : least[bin];
    }
    float lines = 0;
    float all = 0;
#pragma omp simd reduction(+ : lines, all)
    for (int bin = FIRST_BIN; bin < END_BIN; bin++) {
        const float around = least[bin - 4] + least[bin - 3] + least[bin + 3] + least[bin + 4];
        lines += least[bin] > LINE_OVER_NEIGHBOURS / 4 * around ? least[bin] : 0;
        all += powers[bin];
    }
    return lines > LEAST_SHARE * all;
}

bool smcim_watch_spurs(smcim_spur_monitor *monitor, const smcim_history *history)
{
    while (monitor->next + FRAME <= history->horizon) {
        float powers[FRAME];
        take_periodogram(monitor, history, powers);
        const bool lines = hold_lines(monitor, powers);
        if (lines && monitor->taken < FRAMES_IN_A_LOOK) {
            monitor->next += FRAME_SPACING;
            continue;
        }
        monitor->seen_until = lines ? monitor->next + HOLD : monitor->seen_until;
        monitor->next += LOOK_SPACING;
        monitor->taken = 0;
    }
    return history->horizon < monitor->seen_until;
}
