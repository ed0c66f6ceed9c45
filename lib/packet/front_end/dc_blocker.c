/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/dc_blocker.h"

enum { LEAST_WINDOW = 4, LEAST_MEMORY = 256, VECTORS = 2 * SMCIM_DC_BLOCK / SMCIM_LANES };
_Static_assert(VECTORS == 8, "subtract_mean adds up eight");

/* Shares of DC in the power that is left: above the first the mean restarts, and under the second
 * DC counts as absent. */
static const float RESTART_SHARE = 0.7F;
static const float ABSENT_SHARE = 0.3F;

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

/* Puts the sum of a vector's four samples in the place of each. */
SMCIM_KERNEL void add_across(smcim_lanes *samples)
{
    *samples += SMCIM_SHUFFLE(*samples, *samples, 4, 5, 6, 7, 0, 1, 2, 3);
    *samples += SMCIM_SHUFFLE(*samples, *samples, 2, 3, 0, 1, 6, 7, 4, 5);
}

SMCIM_KERNEL void subtract_mean(smcim_dc_blocker *self, smcim_lanes *block)
{
    smcim_lanes sum = ((block[0] + block[1]) + (block[2] + block[3])) +
                      ((block[4] + block[5]) + (block[6] + block[7]));
    add_across(&sum);
    self->remembered += self->remembered < self->memory;
    self->mean += (sum * (1.0F / SMCIM_DC_BLOCK) - self->mean) * (1 / (float)self->remembered);
    self->sum += sum - (float)SMCIM_DC_BLOCK * self->mean;

    smcim_lanes squares[2] = {0};
    for (int v = 0; v < VECTORS; v++) {
        const smcim_lanes left = block[v] - self->mean;
        block[v] = left;
        squares[v % 2] += left * left;
    }
    self->squares += squares[0] + squares[1];
}

SMCIM_KERNEL void inspect_window(smcim_dc_blocker *self)
{
    add_across(&self->squares);
    const float dc = self->sum[0] * self->sum[0] + self->sum[1] * self->sum[1];
    const float all =
        (float)(self->window * SMCIM_DC_BLOCK) * (self->squares[0] + self->squares[1]);
    if (self->hold_off <= 0 && dc > RESTART_SHARE * all) {
        self->mean = (smcim_lanes){0};
        self->remembered = 0;
        self->hold_off = self->memory;
    } else if (self->hold_off > 0) {
        self->hold_off = dc > ABSENT_SHARE * all ? self->memory : self->hold_off - self->window;
    }
    self->sum = self->squares = (smcim_lanes){0};
    self->seen = 0;
}

SMCIM_KERNEL void block_dc(smcim_dc_blocker *blocker, smcim_complex *samples, size_t count)
{
    smcim_dc_blocker self = *blocker;
    for (size_t n = 0; n < count; n += SMCIM_DC_BLOCK) {
        subtract_mean(&self, (smcim_lanes *)(samples + n));
        if (++self.seen == self.window) {
            inspect_window(&self);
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
