/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/intake.h"

#include "link/simd.h"
#include "packet/pulse.h"

#include <string.h>

enum { PIECE = 256 }; /* places made by a push, give or take a block */

/* Its square, summed over a chirp, still fits a float. */
static const float LARGEST_SAMPLE = 1e15F;

smcim_status smcim_intake_init(smcim_intake *intake, smcim_setup *setup, size_t past)
{
    const size_t chirps =
        (size_t)SMCIM_VIEW_CHIRPS * SMCIM_PLACES_PER_CHIP * setup->preamble.length;
    *intake = (smcim_intake){
        .nr = setup->link->config.nr,
        .size = (size_t)2 << smcim_floor_log2((long long)past + PIECE + 2LL * SMCIM_DC_BLOCK),
        .view = chirps > 1024 ? chirps : 1024,
    };
    smcim_take_rows(&setup->pool, intake->rows, intake->nr, intake->size + intake->view);
    smcim_take_rows(&setup->pool, intake->dc_blocks, intake->nr, SMCIM_DC_MEMORY);
    const double step = setup->oversampling / SMCIM_PLACES_PER_CHIP;
    const smcim_resampler_config config = {.response = smcim_lowpass,
                                           .reach = SMCIM_LOWPASS_REACH,
                                           .oversampling = setup->oversampling,
                                           .step = step,
                                           .antennas = intake->nr,
                                           .piece =
                                               (size_t)(step * (PIECE + SMCIM_DC_BLOCK / 2.0))};
    SMCIM_TRY(smcim_resampler_init(&intake->filter, &setup->pool, &config));
    smcim_intake_restart(intake);
    return SMCIM_OK;
}

void smcim_intake_restart(smcim_intake *intake)
{
    intake->end = 0;
    intake->origin = intake->taken;
    smcim_resampler_restart(&intake->filter, 0);
    for (int r = 0; r < intake->nr; r++) {
        memset(intake->rows[r], 0, (intake->size + intake->view) * sizeof(smcim_complex));
        memset(intake->dc_blocks[r], 0, SMCIM_DC_MEMORY * sizeof(smcim_complex));
        intake->dc_sums[r] = 0;
    }
}

/* Copies, and says whether every value was in range. */
SMCIM_KERNEL bool copy_checked(float *restrict to, const float *restrict from, size_t count)
{
    int in_range = -1;
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
        in_range &= fabsf(from[i]) <= LARGEST_SAMPLE ? -1 : 0;
    }
    return in_range != 0;
}

SMCIM_FAST bool copy_checked_fast(float *to, const float *from, size_t count)
{
    return copy_checked(to, from, count);
}

static void take_samples(smcim_intake *self, smcim_complex *to, const smcim_complex *from,
                         size_t count)
{
    if (SMCIM_RUN(copy_checked, (float *)to, (const float *)from, 2 * count)) {
        return;
    }
    for (size_t n = 0; n < count; n++) {
        if (!(fabsf(crealf(to[n])) <= LARGEST_SAMPLE && fabsf(cimagf(to[n])) <= LARGEST_SAMPLE)) {
            to[n] = 0;
            self->bad_samples++;
        }
    }
}

/* DC is a moving mean, not a decaying one, so that even a huge glitch is soon forgotten; for the
 * same reason the running sum is worked out afresh once in every round. */
SMCIM_KERNEL void remove_dc(smcim_intake *self, int r, int64_t first_place, size_t count)
{
    enum { VECTORS = 2 * SMCIM_DC_BLOCK / SMCIM_LANES };
    smcim_complex *sums = self->dc_blocks[r];
    smcim_lanes *samples = (smcim_lanes *)smcim_intake_at(self, r, first_place);
    const size_t first = (size_t)first_place / SMCIM_DC_BLOCK;
    double complex total = self->dc_sums[r];
    for (size_t block = first; block < first + count / SMCIM_DC_BLOCK;
         block++, samples += VECTORS) {
        smcim_lanes lanes = {0};
        for (int v = 0; v < VECTORS; v++) {
            lanes += samples[v];
        }
        lanes += SMCIM_SHUFFLE(lanes, lanes, 4, 5, 6, 7, 0, 1, 2, 3);
        const smcim_complex sum = smcim_cartesian(lanes[0] + lanes[2], lanes[1] + lanes[3]);
        total += (double complex)sum - sums[block % SMCIM_DC_MEMORY];
        sums[block % SMCIM_DC_MEMORY] = sum;
        if (block % SMCIM_DC_MEMORY == 0) {
            total = 0;
            for (int i = 0; i < SMCIM_DC_MEMORY; i++) {
                total += sums[i];
            }
        }
        const float scale =
            1.0F / (float)(SMCIM_DC_BLOCK * smcim_smaller(block + 1, SMCIM_DC_MEMORY));
        const float re = scale * (float)creal(total);
        const float im = scale * (float)cimag(total);
        for (int v = 0; v < VECTORS; v++) {
            samples[v] -= (smcim_lanes){re, im, re, im, re, im, re, im};
        }
    }
    self->dc_sums[r] = total;
}

SMCIM_FAST void remove_dc_fast(smcim_intake *self, int r, int64_t first_place, size_t count)
{
    remove_dc(self, r, first_place, count);
}

static void fill_rings(smcim_intake *self)
{
    size_t ready = smcim_resampler_ready(&self->filter) / SMCIM_DC_BLOCK * SMCIM_DC_BLOCK;
    while (ready > 0) {
        const size_t start = (size_t)self->end & (self->size - 1);
        const size_t count = smcim_smaller(ready, self->size - start);
        smcim_resampler_read(&self->filter, self->rows, start, count);
        for (int r = 0; r < self->nr; r++) {
            SMCIM_RUN(remove_dc, self, r, self->end, count);
            if (start < self->view) {
                memcpy(self->rows[r] + self->size + start, self->rows[r] + start,
                       smcim_smaller(count, self->view - start) * sizeof(smcim_complex));
            }
        }
        self->end += (int64_t)count;
        ready -= count;
    }
}

size_t smcim_intake_push(smcim_intake *intake, const smcim_complex *const *antennas, size_t start,
                         size_t count)
{
    smcim_resampler *filter = &intake->filter;
    count = smcim_smaller(count, smcim_resampler_room(filter));
    for (int r = 0; r < intake->nr; r++) {
        if (antennas) {
            take_samples(intake, filter->rows[r] + filter->filled, antennas[r] + start, count);
        } else {
            memset(filter->rows[r] + filter->filled, 0, count * sizeof(smcim_complex));
        }
    }
    filter->filled += count;
    intake->taken += antennas ? count : 0;
    fill_rings(intake);
    return count;
}
