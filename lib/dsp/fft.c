/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/fft.h"

#include "dsp/fftw_planner.h"

#include <string.h>
#include <volk/volk.h>

smcim_status smcim_fft_init(smcim_fft *fft, int size, int batch, int sign)
{
    *fft = (smcim_fft){.size = size, .batch = batch, .backward = sign == FFTW_BACKWARD};
    fft->input = smcim_arena_take(&fft->arena, (size_t)size * batch, sizeof(smcim_complex));
    fft->output = smcim_arena_take(&fft->arena, (size_t)size * batch, sizeof(smcim_complex));
    if (fft->arena.failed) {
        return SMCIM_OUT_OF_MEMORY("FFT buffers");
    }
    if (size >= SMCIM_SHORTEST_PLAN && smcim_is_power_of_two(size)) {
        return smcim_fft_plan_init(&fft->own, &fft->arena, size, !fft->backward && batch % 2 == 0);
    }
    fft->fftw = smcim_fftw_plan(size, batch, sign, fft->input, fft->output);
    return fft->fftw ? SMCIM_OK : SMCIM_OUT_OF_MEMORY("an FFT plan");
}

void smcim_fft_clear(smcim_fft *fft)
{
    smcim_fftw_destroy(fft->fftw);
    smcim_arena_clear(&fft->arena);
    *fft = (smcim_fft){0};
}

smcim_status smcim_fft_set_window(smcim_fft *fft, const smcim_complex *window)
{
    fft->window = smcim_arena_take(&fft->arena, fft->size, sizeof *window);
    if (!fft->window) {
        return SMCIM_OUT_OF_MEMORY("an FFT's window");
    }
    const int width = fft->fftw ? 1 : fft->own.form->width;
    for (int n = 0; n < fft->size; n++) {
        float *parts = fft->window + 2 * n - n % width;
        parts[0] = crealf(window[n]);
        parts[width] = cimagf(window[n]);
    }
    return SMCIM_OK;
}

/* VOLK's unaligned kernel: its dispatcher would choose by address, and the rounding would then
 * depend on how a stream is cut. */
static void stage_for_fftw(smcim_fft *fft, size_t index, const smcim_complex *values)
{
    smcim_complex *staged = fft->input + index * fft->size;
    if (fft->window) {
        volk_32fc_x2_multiply_32fc_u(staged, values, (const smcim_complex *)fft->window, fft->size);
    } else if (staged != values) {
        memcpy(staged, values, fft->size * sizeof *values);
    }
}

void smcim_fft_rows(smcim_fft *fft, const smcim_complex *const *inputs, smcim_complex *output)
{
    if (!fft->fftw) {
        fft->own.form->fft(&fft->own, inputs, fft->batch, fft->window, fft->backward, output);
        return;
    }
    for (int i = 0; i < fft->batch; i++) {
        stage_for_fftw(fft, i, inputs[i]);
    }
    fftwf_execute(fft->fftw);
    if (output != fft->output) {
        memcpy(output, fft->output, (size_t)fft->size * fft->batch * sizeof *output);
    }
}

void smcim_fft_from(smcim_fft *fft, const smcim_complex *values, size_t count)
{
    const size_t size = fft->size;
    if (fft->fftw) {
        for (size_t start = 0; start < count; start += size) {
            stage_for_fftw(fft, start / size, values + start);
        }
        fftwf_execute(fft->fftw);
        return;
    }
    for (size_t start = 0; start < count; start += 2 * size) {
        const smcim_complex *const pair[2] = {values + start, values + start + size};
        fft->own.form->fft(&fft->own, pair, start + size < count ? 2 : 1, fft->window,
                           fft->backward, fft->output + start);
    }
}

void smcim_fft_run(smcim_fft *fft)
{
    smcim_fft_from(fft, fft->input, (size_t)fft->size * fft->batch);
}
