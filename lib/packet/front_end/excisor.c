/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/excisor.h"

#include "core/work.h"
#include "dsp/kernels.h"
#include "dsp/median.h"

#include <math.h>

enum { SHORTEST_FRAME = 256, MEDIAN_BINS = 64 };

static const float THRESHOLD = 5;           /* over the median; 3% of noise's bins pass it */
static const float WINDOW_POWER = 3.0F / 8; /* the mean of its square */
static const float CHANNEL_EDGE = 0.625F / SMCIM_SAMPLES_PER_CHIP; /* cycles per sample */

smcim_status smcim_excisor_init(smcim_excisor *excisor, smcim_arena *arena, int nr, int symbol)
{
    const int size = 2 * symbol > SHORTEST_FRAME ? 2 * symbol : SHORTEST_FRAME;
    *excisor = (smcim_excisor){.nr = nr,
                               .size = size,
                               .unwindow = smcim_arena_take(arena, size, sizeof(float)),
                               .gains = smcim_arena_take(arena, size, sizeof(float))};
    SMCIM_TRY(smcim_arena_status(arena));
    SMCIM_TRY(smcim_fft_init(&excisor->forward, size, nr, FFTW_FORWARD));
    for (int n = 1; n < size; n++) {
        const float hann = (float)pow(sin(SMCIM_PI * n / size), 2);
        excisor->forward.input[n] = hann;
        excisor->unwindow[n] = 1 / hann;
    }
    SMCIM_TRY(smcim_fft_set_window(&excisor->forward, excisor->forward.input));
    return smcim_fft_init(&excisor->backward, size, 1, FFTW_BACKWARD);
}

void smcim_excisor_clear(smcim_excisor *excisor)
{
    smcim_fft_clear(&excisor->forward);
    smcim_fft_clear(&excisor->backward);
}

SMCIM_KERNEL float excess(const float *powers, int count, float threshold)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int bin = 0; bin < count; bin++) {
        sum += smcim_max(powers[bin] - threshold, 0);
    }
    return sum;
}

SMCIM_FAST float excess_fast(const float *powers, int count, float threshold)
{
    return excess(powers, count, threshold);
}

/* The gains also undo the transforms' own. */
SMCIM_KERNEL void to_gains(float *powers, int size, float threshold)
{
    const float scale = 1 / (float)size;
#pragma omp simd
    for (int bin = 0; bin < size; bin++) {
        powers[bin] = scale * (powers[bin] > threshold ? threshold / powers[bin] : 1);
    }
}

SMCIM_FAST void to_gains_fast(float *powers, int size, float threshold)
{
    to_gains(powers, size, threshold);
}

/* Sets the gains from the frame's spectra, and returns the power that they take away. */
static float design_filter(smcim_excisor *self)
{
    const int size = self->size;
    float *powers = self->gains;
    float in_band[MEDIAN_BINS];
    smcim_column_energies(self->forward.output, self->nr, size, powers);
    for (int i = 0; i < MEDIAN_BINS; i++) {
        /* Odd and even bins in turn: a repeated chirp has lines in every second one. */
        const int bin = (i - MEDIAN_BINS / 2) * (size / 2 / MEDIAN_BINS) + i % 2;
        in_band[i] = powers[(bin + size) % size];
    }
    const float threshold = THRESHOLD * smcim_median(in_band, MEDIAN_BINS);
    const int edge = (int)(CHANNEL_EDGE * (float)size);
    const double removed = (double)SMCIM_RUN(excess, powers, edge, threshold) +
                           SMCIM_RUN(excess, powers + size - edge + 1, edge - 1, threshold);
    SMCIM_RUN(to_gains, powers, size, threshold);
    return isfinite(removed) ? (float)(removed / (WINDOW_POWER * (double)size * size * self->nr))
                             : 0;
}

/* Only the middle of a frame is used, where the window can be divided out again. */
float smcim_excise(smcim_excisor *excisor, const smcim_history *history, int64_t position,
                   int count, smcim_complex *const *outputs)
{
    const int size = excisor->size;
    const int frames = 1 + (count - 1) / (size * 5 / 8);
    smcim_complex *spare[SMCIM_MAX_NR];
    for (int r = 0; r < excisor->nr; r++) {
        spare[r] = excisor->forward.input + r * size;
    }
    smcim_count_work(SMCIM_WORK_EXCISION, (double)excisor->nr * frames * size);
    float removed = 0;
    for (int frame = 0; frame < frames; frame++) {
        const int first = frame * count / frames;
        const int used = (frame + 1) * count / frames - first;
        const int lead =
            size - used - (int)smcim_smaller((size - used) / 2, smcim_excisor_lookahead(excisor));
        const smcim_complex *samples[SMCIM_MAX_NR];
        smcim_history_read(history, position + first - lead, size, spare, samples);
        smcim_fft_rows(&excisor->forward, samples, excisor->forward.output);
        removed += design_filter(excisor) / (float)frames;
        for (int r = 0; r < excisor->nr; r++) {
            smcim_weigh(excisor->backward.input, excisor->forward.output + r * size, excisor->gains,
                        size);
            smcim_fft_run(&excisor->backward);
            smcim_weigh(outputs[r] + first, excisor->backward.output + lead,
                        excisor->unwindow + lead, used);
        }
    }
    return removed;
}
