/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/block_float.h"

#include "core/simd.h"

#include <string.h>

enum { PARTS = 2 * SMCIM_PACKED_SAMPLES };

/* Adding this rounds to a whole number, and leaves it in the float's lowest bits. */
static const float ROUNDER = 0x1.8p23F;

/* The gain must not overflow. The square of a smaller sample is zero anyway. */
static const float SMALLEST = 1e-30F;

SMCIM_KERNEL void pack(smcim_packed_block *restrict block, const float *restrict parts)
{
    int32_t largest_bits = 0; /* floats order as their bits do */
    for (int i = 0; i < PARTS; i++) {
        int32_t bits = 0;
        memcpy(&bits, parts + i, sizeof bits);
        bits &= INT32_MAX;
        largest_bits = bits > largest_bits ? bits : largest_bits;
    }
    float largest = 0;
    memcpy(&largest, &largest_bits, sizeof largest);
    block->scale = smcim_max(largest, SMALLEST) / INT16_MAX;
    const float gain = 1 / block->scale;
    for (int i = 0; i < PARTS; i++) {
        const float rounded = parts[i] * gain + ROUNDER;
        int32_t bits = 0;
        memcpy(&bits, &rounded, sizeof bits);
        block->parts[i] = (int16_t)bits;
    }
}

SMCIM_FAST void pack_fast(smcim_packed_block *restrict block, const float *restrict parts)
{
    pack(block, parts);
}

void smcim_pack(smcim_packed_block *block, const smcim_complex *samples)
{
    SMCIM_RUN(pack, block, (const float *)samples);
}

SMCIM_KERNEL void unpack(const int16_t *packed, float scale, size_t count, float *parts)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        parts[i] = scale * (float)packed[i];
    }
}

SMCIM_FAST void unpack_fast(const int16_t *packed, float scale, size_t count, float *parts)
{
    unpack(packed, scale, count, parts);
}

void smcim_unpack(const smcim_packed_block *block, size_t first, size_t count,
                  smcim_complex *samples)
{
    SMCIM_RUN(unpack, block->parts + 2 * first, block->scale, 2 * count, (float *)samples);
}
