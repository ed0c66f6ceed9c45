/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/channel_filter.h"

#include "dsp/kernels.h"
#include "dsp/nco.h"

#include <string.h>

enum { BELOW, ABOVE, NARROWEST = SMCIM_FILTER_WIDTHS - 1 };

/* Power ratios: a neighbour this far over the channel is loud, and a filter lets too much of it in
 * if its output is this far over the narrowest one's. */
static const float LOUD = 4;
static const float SPILL = 1.25F;

smcim_channel_filter smcim_channel_filter_at(const smcim_channeliser *channeliser, double frequency)
{
    const smcim_block_shape wide = channeliser->wide;
    const int bin = (int)lround(frequency * wide.size);
    return (smcim_channel_filter){
        .channeliser = channeliser,
        .bin = bin,
        /* Picking bins mixes from the block's start, which is `lead` before its first output. */
        .phase = smcim_nco_step((double)bin / wide.size) * wide.lead,
        .block_step = smcim_nco_step(-frequency) * wide.hop,
        .step = smcim_nco_step((bin - frequency * wide.size) / channeliser->narrow.size),
    };
}

static float sum_of(const float *ring)
{
    float sum = 0;
    for (int i = 0; i < SMCIM_SWEEP_BLOCKS; i++) {
        sum += ring[i];
    }
    return sum;
}

/* Measures the power from the end of the channel's bins outwards, and compares it. */
static bool neighbour_is_loud(smcim_channel_filter *self, int block, int slot, int side)
{
    const smcim_channeliser *bank = self->channeliser;
    const int half = bank->narrow.size / 2;
    float energy = 0;
    for (int r = 0; r < bank->nr; r++) {
        const smcim_complex *bins = smcim_channeliser_bins(bank, block * bank->nr + r, self->bin);
        energy += smcim_energy(bins + (side == ABOVE ? half : -bank->reach), bank->reach - half);
    }
    const float size = (float)bank->wide.size;
    self->outside[side][slot] = energy / (size * size * (float)bank->nr);
    return sum_of(self->outside[side]) > LOUD * sum_of(self->inside);
}

SMCIM_KERNEL void weigh(float *restrict to, const float *restrict bins,
                        const float *restrict weights, int count)
{
    for (int k = 0; k < count; k++) {
        to[2 * k] = bins[2 * k] * weights[k];
        to[2 * k + 1] = bins[2 * k + 1] * weights[k];
    }
}

SMCIM_FAST void weigh_fast(float *to, const float *bins, const float *weights, int count)
{
    weigh(to, bins, weights, count);
}

/* Leaves the output in the lane, and returns its density. The loud sides get filter `width`. */
static float apply(const smcim_channel_filter *self, smcim_channeliser_lane *lane, int block,
                   const bool *loud, int width)
{
    const smcim_channeliser *bank = self->channeliser;
    const smcim_block_shape narrow = bank->narrow;
    const int half = narrow.size / 2;
    const int below = loud[BELOW] ? width : 0;
    const int above = loud[ABOVE] ? width : 0;
    for (int r = 0; r < bank->nr; r++) {
        const smcim_complex *bins = smcim_channeliser_bins(bank, block * bank->nr + r, self->bin);
        smcim_complex *to = lane->inverse.input + (size_t)r * narrow.size;
        SMCIM_RUN(weigh, (float *)(to + half), (const float *)(bins - half), bank->responses[below],
                  half);
        SMCIM_RUN(weigh, (float *)to, (const float *)bins, bank->responses[above] + half, half);
    }
    smcim_fft_run(&lane->inverse);
    float energy = 0;
    for (int r = 0; r < bank->nr; r++) {
        energy +=
            smcim_energy(lane->inverse.output + (size_t)r * narrow.size + narrow.lead, narrow.hop);
    }
    const float noise_bandwidth =
        (bank->noise_bandwidths[below] + bank->noise_bandwidths[above]) / 2;
    return energy / ((float)(narrow.hop * bank->nr) * noise_bandwidth);
}

/* Applies the widest filter that keeps the neighbours out. */
static float apply_best(const smcim_channel_filter *self, smcim_channeliser_lane *lane, int block,
                        const bool *loud)
{
    const float limit =
        loud[BELOW] || loud[ABOVE] ? SPILL * apply(self, lane, block, loud, NARROWEST) : INFINITY;
    for (int width = 0;; width++) {
        const float density = apply(self, lane, block, loud, width);
        if (density <= limit || width == NARROWEST) {
            return density;
        }
    }
}

void smcim_channel_filter_run(smcim_channel_filter *filter, smcim_channeliser_lane *lane, int block,
                              const smcim_complex **outputs)
{
    const smcim_channeliser *bank = filter->channeliser;
    const int64_t number = bank->block + block;
    const int slot = (int)(number % SMCIM_SWEEP_BLOCKS);
    if (number == 0) {
        memset(filter->inside, 0, sizeof filter->inside);
        memset(filter->outside, 0, sizeof filter->outside);
    }
    const bool loud[] = {neighbour_is_loud(filter, block, slot, BELOW),
                         neighbour_is_loud(filter, block, slot, ABOVE)};
    filter->density = filter->inside[slot] = apply_best(filter, lane, block, loud);

    smcim_complex *rows[SMCIM_MAX_NR];
    for (int r = 0; r < bank->nr; r++) {
        outputs[r] = rows[r] =
            lane->inverse.output + (size_t)r * bank->narrow.size + bank->narrow.lead;
    }
    smcim_nco_mix(rows, bank->nr, bank->narrow.hop, filter->phase + filter->block_step * number,
                  filter->step);
}
