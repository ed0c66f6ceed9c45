/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/resampler.h"

#include "core/simd.h"
#include "dsp/decimator.h"

#include <string.h>

enum {
    PHASES_PER_CHIP = 512, /* the nearest is used, which errs by -58 dB */
    GROUP = SMCIM_LANES / 2,
};

static const float NEGLIGIBLE = 1e-6F;

smcim_status smcim_resampler_init(smcim_resampler *resampler, smcim_arena *arena,
                                  const smcim_resampler_config *config)
{
    const int taps = GROUP * (int)ceil(2 * config->reach * config->oversampling / GROUP);
    int phase_bits = 0;
    while (ldexp(config->oversampling, phase_bits) < PHASES_PER_CHIP) {
        phase_bits++;
    }
    const int phases = 1 << phase_bits;
    *resampler = (smcim_resampler){
        .antennas = config->antennas,
        .taps = taps,
        .lead = taps / 2 - 1,
        .phase_bits = phase_bits,
        .table = smcim_arena_take(arena, (size_t)(phases + 1) * 2 * taps, sizeof(float)),
        .capacity = taps + config->piece,
        .step = smcim_fixed_point(config->step),
    };
    smcim_arena_take_rows(arena, resampler->rows, config->antennas,
                          resampler->capacity + SMCIM_DECIMATOR_OVERREAD);
    SMCIM_TRY(smcim_arena_status(arena));

    for (int phase = 0; phase <= phases; phase++) {
        float *row = resampler->table + 2 * taps * phase;
        float sum = 0;
        for (int i = 0; i < taps; i++) {
            const double time =
                (resampler->lead - i + (double)phase / phases) / config->oversampling;
            row[2 * i] = row[2 * i + 1] = (float)(config->response(time) / config->oversampling);
            sum += fabsf(row[2 * i]);
        }
        resampler->largest_gain = fmaxf(resampler->largest_gain, sum);
    }
    return SMCIM_OK;
}

void smcim_resampler_scale(smcim_resampler *resampler, float gain)
{
    for (int i = 0; i < ((1 << resampler->phase_bits) + 1) * 2 * resampler->taps; i++) {
        resampler->table[i] *= gain;
    }
    resampler->largest_gain *= gain;
}

void smcim_resampler_restart(smcim_resampler *resampler, int early)
{
    resampler->position = 0;
    resampler->filled = resampler->lead + early;
    for (int i = 0; i < resampler->antennas; i++) {
        memset(resampler->rows[i], 0, resampler->filled * sizeof(smcim_complex));
    }
}

size_t smcim_resampler_room(smcim_resampler *resampler)
{
    const size_t used = resampler->position >> 32;
    resampler->position -= (uint64_t)used << 32;
    resampler->filled -= used;
    for (int i = 0; used > 0 && i < resampler->antennas; i++) {
        memmove(resampler->rows[i], resampler->rows[i] + used,
                resampler->filled * sizeof(smcim_complex));
    }
    return resampler->capacity - resampler->filled;
}

size_t smcim_resampler_ready(const smcim_resampler *resampler)
{
    if (resampler->filled < (resampler->position >> 32) + resampler->taps) {
        return 0;
    }
    const uint64_t end = (uint64_t)(resampler->filled - resampler->taps + 1) << 32;
    return (end - resampler->position - 1) / resampler->step + 1;
}

/* Four outputs: where each one's input and taps begin. */
typedef struct {
    size_t inputs[GROUP];
    const smcim_lanes *taps[GROUP];
} group;

SMCIM_KERNEL const smcim_lanes *taps_at(const smcim_resampler *self, uint64_t position)
{
    const uint64_t phase = ((((position & UINT32_MAX) << self->phase_bits) >> 31) + 1) >> 1;
    return (const smcim_lanes *)(self->table + phase * 2 * self->taps);
}

SMCIM_KERNEL void filter_group(const group *outputs, const smcim_complex *row, int vectors,
                               smcim_lanes *result)
{
    smcim_lanes sums[GROUP] = {0};
    for (int v = 0; v < vectors; v++) {
        for (int i = 0; i < GROUP; i++) {
            sums[i] += outputs->taps[i][v] * ((const smcim_lanes *)(row + outputs->inputs[i]))[v];
        }
    }
    const smcim_lanes early = SMCIM_SHUFFLE(sums[0], sums[1], 0, 1, 8, 9, 4, 5, 12, 13) +
                              SMCIM_SHUFFLE(sums[0], sums[1], 2, 3, 10, 11, 6, 7, 14, 15);
    const smcim_lanes late = SMCIM_SHUFFLE(sums[2], sums[3], 0, 1, 8, 9, 4, 5, 12, 13) +
                             SMCIM_SHUFFLE(sums[2], sums[3], 2, 3, 10, 11, 6, 7, 14, 15);
    *result = SMCIM_SHUFFLE(early, late, 0, 1, 2, 3, 8, 9, 10, 11) +
              SMCIM_SHUFFLE(early, late, 4, 5, 6, 7, 12, 13, 14, 15);
}

/* A short last group repeats its last output, so every output is rounded in the same way. */
SMCIM_KERNEL void resample(const smcim_resampler *self, smcim_complex *const *outputs, size_t start,
                           size_t count, int vectors)
{
    for (size_t n = 0; n < count; n += GROUP) {
        const size_t wanted = count - n < GROUP ? count - n : GROUP;
        group next;
        for (size_t i = 0; i < GROUP; i++) {
            const uint64_t position =
                self->position + (n + (i < wanted ? i : wanted - 1)) * self->step;
            next.inputs[i] = position >> 32;
            next.taps[i] = taps_at(self, position);
        }
        for (int a = 0; a < self->antennas; a++) {
            smcim_lanes result;
            filter_group(&next, self->rows[a], vectors, &result);
            if (wanted == GROUP) {
                *(smcim_lanes *)(outputs[a] + start + n) = result;
            } else {
                memcpy(outputs[a] + start + n, &result, wanted * sizeof(smcim_complex));
            }
        }
    }
}

/* The usual lengths get loops that the compiler unrolls. */
SMCIM_KERNEL void resample_any(const smcim_resampler *self, smcim_complex *const *outputs,
                               size_t start, size_t count)
{
    const int vectors = self->taps / GROUP;
    if (vectors == 3) {
        resample(self, outputs, start, count, 3);
    } else if (vectors == 6) {
        resample(self, outputs, start, count, 6);
    } else {
        resample(self, outputs, start, count, vectors);
    }
}

SMCIM_FAST void resample_any_fast(const smcim_resampler *self, smcim_complex *const *outputs,
                                  size_t start, size_t count)
{
    resample_any(self, outputs, start, count);
}

/* Whether the centre tap is the only one among every `stride`-th from it. */
static bool is_nyquist(const smcim_resampler *self, const float *taps, int stride)
{
    for (int i = self->lead % stride; i < self->taps; i += stride) {
        if (i != self->lead && fabsf(taps[2 * i]) > NEGLIGIBLE) {
            return false;
        }
    }
    return true;
}

/* Says whether the step was one that the interpolator can do. */
static bool interpolate(const smcim_resampler *self, smcim_complex *const *outputs, size_t start,
                        size_t count)
{
    int factor = 2;
    while (factor < SMCIM_LARGEST_FACTOR && factor * self->step < smcim_fixed_point(1)) {
        factor *= 2;
    }
    if (factor * self->step != smcim_fixed_point(1) || self->taps != SMCIM_INTERPOLATOR_TAPS) {
        return false;
    }
    const float *phases[SMCIM_LARGEST_FACTOR];
    for (int p = 0; p < factor; p++) {
        phases[p] = (const float *)taps_at(self, self->position % self->step + p * self->step);
    }
    for (int a = 0; a < self->antennas; a++) {
        smcim_form()->interpolate(phases, factor, (int)((self->position & UINT32_MAX) / self->step),
                                  self->rows[a] + (self->position >> 32), outputs[a] + start,
                                  count);
    }
    return true;
}

void smcim_resampler_read(smcim_resampler *resampler, smcim_complex *const *outputs, size_t start,
                          size_t count)
{
    const float *taps = (const float *)taps_at(resampler, resampler->position);
    const size_t first = resampler->position >> 32;
    if (resampler->step == smcim_fixed_point(1) && is_nyquist(resampler, taps, 1) &&
        fabsf(taps[2 * resampler->lead] - 1) < NEGLIGIBLE) {
        for (int a = 0; a < resampler->antennas; a++) {
            memcpy(outputs[a] + start, resampler->rows[a] + first + resampler->lead,
                   count * sizeof(smcim_complex));
        }
    } else if (resampler->step == smcim_fixed_point(2) && resampler->taps == SMCIM_DECIMATOR_TAPS) {
        const bool half_band = is_nyquist(resampler, taps, 2);
        for (int a = 0; a < resampler->antennas; a++) {
            smcim_decimate(taps, half_band, resampler->rows[a] + first, outputs[a] + start, count);
        }
    } else if (!interpolate(resampler, outputs, start, count)) {
        SMCIM_RUN(resample_any, resampler, outputs, start, count);
    }
    resampler->position += count * resampler->step;
}
