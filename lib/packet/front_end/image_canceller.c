/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/image_canceller.h"

#include "dsp/decimator.h"
#include "dsp/kernels.h"
#include "dsp/nco.h"

#include <string.h>

enum { PROBED = 16 }; /* inputs of a block whose power stands for the stream's */

/* Of the sums, from one block to the next: they span 256 chips. */
static const float FORGETTING = 15.0F / 16;

static size_t inputs_of_block(const smcim_resampler *filter)
{
    return (SMCIM_IMAGE_BLOCK * filter->step >> 32) + 1 + filter->taps;
}

void smcim_image_canceller_init(smcim_image_canceller *canceller, smcim_arena *arena,
                                const smcim_resampler *filter)
{
    smcim_arena_take_rows(arena, &canceller->mirror, 1,
                          inputs_of_block(filter) + SMCIM_DECIMATOR_OVERREAD);
}

void smcim_image_canceller_restart(smcim_image_canceller *canceller)
{
    memset(canceller->fits, 0, sizeof canceller->fits);
}

/* The filter's input is y exp(j a), so the mirror's is its conjugate times exp(j 2 a). */
static void filter_mirror(smcim_image_canceller *self, const smcim_resampler *filter, int antenna,
                          uint64_t position, uint64_t phase, uint64_t step, smcim_complex *output)
{
    const size_t first = position >> 32;
    const size_t count = smcim_smaller(inputs_of_block(filter), filter->filled - first);
    for (size_t n = 0; n < count; n++) {
        self->mirror[n] = conjf(filter->rows[antenna][first + n]);
    }
    smcim_nco_mix(&self->mirror, 1, count, 2 * (phase + first * step), 2 * step);
    smcim_resampler copy = *filter;
    copy.antennas = 1;
    copy.rows[0] = self->mirror;
    copy.position = position & UINT32_MAX;
    smcim_resampler_read(&copy, &output, 0, SMCIM_IMAGE_BLOCK);
}

void smcim_cancel_image(smcim_image_canceller *canceller, const smcim_resampler *filter,
                        uint64_t phase, uint64_t step, smcim_complex *const *outputs, size_t start,
                        size_t count)
{
    /* White noise is stronger at the input by the decimation, and that is no reason to look. */
    const float least_ratio = fmaxf(SMCIM_LEAST_MIRROR, 4 * (float)filter->step / 0x1p32F);
    for (size_t done = 0; done < count; done += SMCIM_IMAGE_BLOCK) {
        const uint64_t position = filter->position - (count - done) * filter->step;
        for (int r = 0; r < filter->antennas; r++) {
            smcim_image_fit *fit = &canceller->fits[r];
            smcim_complex *own = outputs[r] + start + done;
            const float energy = smcim_energy(own, SMCIM_IMAGE_BLOCK);
            const float stream = smcim_energy(filter->rows[r] + (position >> 32), PROBED) / PROBED;
            if (!(stream > least_ratio * energy / SMCIM_IMAGE_BLOCK)) {
                *fit = (smcim_image_fit){0};
                continue;
            }
            smcim_complex mirror[SMCIM_IMAGE_BLOCK];
            filter_mirror(canceller, filter, r, position, phase, step, mirror);
            fit->own = FORGETTING * fit->own + energy;
            fit->mirror = FORGETTING * fit->mirror + smcim_energy(mirror, SMCIM_IMAGE_BLOCK);
            fit->product =
                FORGETTING * fit->product + smcim_correlate(own, mirror, SMCIM_IMAGE_BLOCK);
            smcim_add_scaled(own, mirror, -smcim_image_weight(fit), SMCIM_IMAGE_BLOCK);
        }
    }
}
