/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/excisor.h"

#include "dsp/kernels.h"
#include "dsp/median.h"

#include <math.h>
#include <volk/volk.h>

enum { SHORTEST_FRAME = 256, MEDIAN_BINS = 64 };

static const float THRESHOLD = 5;           /* over the median; 3% of noise's bins pass it */
static const float WINDOW_POWER = 3.0F / 8; /* the mean of its square */
static const float CHANNEL_EDGE = 0.625F / SMCIM_SAMPLES_PER_CHIP; /* cycles per sample */

smcim_status smcim_excisor_init(smcim_excisor *excisor, smcim_arena *arena, int nr, int symbol)
{
    const int size = 2 * symbol > SHORTEST_FRAME ? 2 * symbol : SHORTEST_FRAME;
    *excisor = (smcim_excisor){.nr = nr,
                               .size = size,
                               .window = smcim_arena_take(arena, size, sizeof(float)),
                               .gains = smcim_arena_take(arena, size, sizeof(float))};
    SMCIM_TRY(smcim_arena_status(arena));
    for (int n = 0; n < size; n++) {
        excisor->window[n] = (float)pow(sin(SMCIM_PI * n / size), 2);
    }
    SMCIM_TRY(smcim_fft_init(&excisor->forward, size, nr, FFTW_FORWARD));
    return smcim_fft_init(&excisor->backward, size, nr, FFTW_BACKWARD);
}

void smcim_excisor_clear(smcim_excisor *excisor)
{
    smcim_fft_clear(&excisor->forward);
    smcim_fft_clear(&excisor->backward);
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
    double removed = 0;
    for (int bin = 0; bin < size; bin++) {
        const bool cut = powers[bin] > threshold;
        removed += cut && (bin < edge || bin > size - edge) ? powers[bin] - threshold : 0;
        self->gains[bin] = (cut ? threshold / powers[bin] : 1) / (float)size;
    }
    return isfinite(removed) ? (float)(removed / (WINDOW_POWER * (double)size * size * self->nr))
                             : 0;
}

/* Only the middle of a frame is used, where the window can be divided out again. */
float smcim_excise(smcim_excisor *excisor, const smcim_history *history, int64_t position,
                   int count, smcim_complex *const *outputs)
{
    const int size = excisor->size;
    const int frames = 1 + (count - 1) / (size * 5 / 8);
    smcim_complex *inputs[SMCIM_MAX_NR];
    for (int r = 0; r < excisor->nr; r++) {
        inputs[r] = excisor->forward.input + r * size;
    }
    float removed = 0;
    for (int frame = 0; frame < frames; frame++) {
        const int first = frame * count / frames;
        const int used = (frame + 1) * count / frames - first;
        const int lead =
            size - used - (int)smcim_smaller((size - used) / 2, smcim_excisor_lookahead(excisor));
        smcim_history_copy(history, position + first - lead, size, inputs);
        for (int r = 0; r < excisor->nr; r++) {
            volk_32fc_32f_multiply_32fc_u(inputs[r], inputs[r], excisor->window, size);
        }
        smcim_fft_run(&excisor->forward);
        removed += design_filter(excisor) / (float)frames;
        for (int r = 0; r < excisor->nr; r++) {
            volk_32fc_32f_multiply_32fc_u(excisor->backward.input + r * size,
                                          excisor->forward.output + r * size, excisor->gains, size);
        }
        smcim_fft_run(&excisor->backward);
        for (int r = 0; r < excisor->nr; r++) {
            const smcim_complex *filtered = excisor->backward.output + r * size + lead;
            for (int n = 0; n < used; n++) {
                outputs[r][first + n] = filtered[n] * (1 / excisor->window[lead + n]);
            }
        }
    }
    return removed;
}
