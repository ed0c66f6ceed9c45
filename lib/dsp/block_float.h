/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Block floating point: samples as 16-bit integers that share one scale. It takes half the memory,
 * and its error is about 95 dB under the block's largest sample. */
#ifndef SMCIM_DSP_BLOCK_FLOAT_H
#define SMCIM_DSP_BLOCK_FLOAT_H

#include "core/support.h"

enum { SMCIM_PACKED_SAMPLES = 128 };

typedef struct {
    int16_t parts[2 * SMCIM_PACKED_SAMPLES];
    float scale;
} smcim_packed_block;

void smcim_pack(smcim_packed_block *block, const smcim_complex *samples);

/* Writes `count` of the block's samples, from `first` on. */
void smcim_unpack(const smcim_packed_block *block, size_t first, size_t count,
                  smcim_complex *samples);

#endif
