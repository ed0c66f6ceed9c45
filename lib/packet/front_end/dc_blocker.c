/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/dc_blocker.h"

#include "core/simd.h"

enum { LEAST_WINDOW = 4, LEAST_MEMORY = 256, VECTORS = 2 * SMCIM_DC_BLOCK / SMCIM_LANES };

static const float MOSTLY = 0.7F;

/* The chips for which the signal itself may look like DC, with room to spare. A chirp sweeps past;
 * CPM holds a frequency for a run of bits; a user's code may be a constant. */
static double longest_dwell(const smcim_link *link)
{
    if (link->codebook.family == SMCIM_USER) {
        return 16.0 * link->info.length;
    }
    const double run =
        link->codebook.family == SMCIM_CPM ? link->config.sf * link->config.cpm_oversampling : 0;
    return fmax(4 * sqrt(link->info.length), 2 * run);
}

smcim_dc_blocker smcim_dc_blocker_start(const smcim_link *link)
{
    const int window = (int)fmax(LEAST_WINDOW, 2 * longest_dwell(link) / SMCIM_DC_BLOCK);
    return (smcim_dc_blocker){.window = window, .memory = (int)fmax(LEAST_MEMORY, 4 * window)};
}

SMCIM_KERNEL smcim_complex fold(const smcim_lanes *lanes)
{
    const smcim_lanes half = *lanes + SMCIM_SHUFFLE(*lanes, *lanes, 4, 5, 6, 7, 0, 1, 2, 3);
    return smcim_cartesian(half[0] + half[2], half[1] + half[3]);
}

SMCIM_KERNEL void subtract_mean(smcim_dc_blocker *self, smcim_lanes *block)
{
    smcim_lanes sums = {0};
    for (int v = 0; v < VECTORS; v++) {
        sums += block[v];
    }
    const smcim_complex sum = fold(&sums);
    self->remembered += self->remembered < self->memory;
    self->mean +=
        (sum - SMCIM_DC_BLOCK * self->mean) * (1 / (float)(SMCIM_DC_BLOCK * self->remembered));
    self->sum += sum - SMCIM_DC_BLOCK * self->mean;

    const float re = crealf(self->mean);
    const float im = cimagf(self->mean);
    smcim_lanes squares = {0};
    for (int v = 0; v < VECTORS; v++) {
        block[v] -= SMCIM_EACH_SAMPLE(re, im);
        squares += block[v] * block[v];
    }
    const smcim_complex energies = fold(&squares);
    self->energy += crealf(energies) + cimagf(energies);
}

SMCIM_KERNEL void block_dc(smcim_dc_blocker *blocker, smcim_complex *samples, size_t count)
{
    smcim_dc_blocker self = *blocker;
    for (size_t n = 0; n < count; n += SMCIM_DC_BLOCK) {
        subtract_mean(&self, (smcim_lanes *)(samples + n));
        if (++self.seen == self.window) {
            if (smcim_power(self.sum) >
                MOSTLY * (float)(self.window * SMCIM_DC_BLOCK) * self.energy) {
                self.mean = self.remembered = 0;
            }
            self.sum = self.energy = self.seen = 0;
        }
    }
    *blocker = self;
}

SMCIM_FAST void block_dc_fast(smcim_dc_blocker *blocker, smcim_complex *samples, size_t count)
{
    block_dc(blocker, samples, count);
}

void smcim_block_dc(smcim_dc_blocker *blocker, smcim_complex *samples, size_t count)
{
    SMCIM_RUN(block_dc, blocker, samples, count);
}
