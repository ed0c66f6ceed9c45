/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Block floating point: samples as 12-bit integers that share one scale. That is the precision of a
 * B210's converter, with its gain set anew for each block: the error is 74 dB under the peak. */
#ifndef SMCIM_DSP_BLOCK_FLOAT_H
#define SMCIM_DSP_BLOCK_FLOAT_H

#include "core/support.h"

enum { SMCIM_PACKED_SAMPLES = 128 };

typedef struct {
    int8_t high[2 * SMCIM_PACKED_SAMPLES]; /* the upper eight bits of each part */
    uint8_t low[SMCIM_PACKED_SAMPLES];     /* the other four, of parts i and i + 128 */
    float scale;
} smcim_packed_block;

void smcim_pack(smcim_packed_block *block, const smcim_complex *samples);

/* Writes `count` of the block's samples, from `first` on. */
void smcim_unpack(const smcim_packed_block *block, size_t first, size_t count,
                  smcim_complex *samples);

#endif
