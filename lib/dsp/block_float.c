/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/block_float.h"

#include "core/simd.h"

#include <string.h>

enum { PARTS = 2 * SMCIM_PACKED_SAMPLES, HALF = PARTS / 2, FULL_SCALE = 2047 };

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
    block->scale = smcim_max(largest, SMALLEST) / FULL_SCALE;
    const float gain = 1 / block->scale;
    int16_t whole[PARTS];
    for (int i = 0; i < PARTS; i++) {
        const float rounded = parts[i] * gain + ROUNDER;
        int32_t bits = 0;
        memcpy(&bits, &rounded, sizeof bits);
        whole[i] = (int16_t)bits;
    }
    for (int i = 0; i < HALF; i++) {
        block->high[i] = (int8_t)(whole[i] >> 4);
        block->high[i + HALF] = (int8_t)(whole[i + HALF] >> 4);
        block->low[i] = (uint8_t)((whole[i] & 15) | (whole[i + HALF] & 15) << 4);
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

SMCIM_KERNEL void unpack(const smcim_packed_block *restrict block, float *restrict parts)
{
    int16_t whole[PARTS];
    for (int i = 0; i < HALF; i++) {
        whole[i] = (int16_t)(16 * block->high[i] + (block->low[i] & 15));
        whole[i + HALF] = (int16_t)(16 * block->high[i + HALF] + (block->low[i] >> 4));
    }
    for (int i = 0; i < PARTS; i++) {
        parts[i] = block->scale * (float)whole[i];
    }
}

SMCIM_FAST void unpack_fast(const smcim_packed_block *restrict block, float *restrict parts)
{
    unpack(block, parts);
}

void smcim_unpack(const smcim_packed_block *block, size_t first, size_t count,
                  smcim_complex *samples)
{
    smcim_complex all[SMCIM_PACKED_SAMPLES];
    SMCIM_RUN(unpack, block, (float *)(count == SMCIM_PACKED_SAMPLES ? samples : all));
    if (count < SMCIM_PACKED_SAMPLES) {
        memcpy(samples, all + first, count * sizeof *all);
    }
}
