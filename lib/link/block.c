/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/block.h"

#include <math.h>
#include <string.h>

void smcim_code_pair(int nc, int index, int32_t codes[2])
{
    /* The root of smcim_code_pair_index(nc, a, a + 1) = index; exact in double precision. */
    const double span = 2.0 * nc - 1;
    const int a = (int)((span - sqrt(span * span - 8.0 * index)) / 2);
    codes[0] = a;
    codes[1] = a + 1 + index - smcim_code_pair_index(nc, a, a + 1);
}

static int read_field(const uint8_t **bits, int width)
{
    int value = 0;
    for (int i = 0; i < width; i++) {
        value = 2 * value + *(*bits)++;
    }
    return value;
}

static uint8_t *write_field(uint8_t *bits, int value, int width)
{
    for (int i = width - 1; i >= 0; i--) {
        *bits++ = (value >> i) & 1;
    }
    return bits;
}

smcim_block smcim_block_from_bits(const smcim_link *link, const uint8_t *bits)
{
    const smcim_link_info *info = &link->info;
    smcim_block block = {.antenna = read_field(&bits, info->antenna_bits)};
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        for (int symbol = 0; symbol < info->intervals; symbol++) {
            block.labels[slot][symbol] = read_field(&bits, link->constellation.bits);
        }
    }
    block.codes[0] = read_field(&bits, info->code_bits);
    if (info->codes_per_block == 2) {
        smcim_code_pair(link->config.nc, block.codes[0], block.codes);
    }
    return block;
}

void smcim_block_to_bits(const smcim_link *link, const smcim_block *block, uint8_t *bits)
{
    const smcim_link_info *info = &link->info;
    bits = write_field(bits, block->antenna, info->antenna_bits);
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        for (int symbol = 0; symbol < info->intervals; symbol++) {
            bits = write_field(bits, block->labels[slot][symbol], link->constellation.bits);
        }
    }
    const int index = info->codes_per_block == 2
                          ? smcim_code_pair_index(link->config.nc, block->codes[0], block->codes[1])
                          : block->codes[0];
    write_field(bits, index, info->code_bits);
}

void smcim_block_weights(const smcim_link *link, const smcim_block *block, smcim_complex *weights)
{
    const smcim_complex *points = link->constellation.points;
    memset(weights, 0, link->info.weights_per_block * sizeof *weights);
    if (link->scheme == SMCIM_SM_CIM) {
        weights[block->antenna] = points[block->labels[0][0]];
        return;
    }
    const smcim_antenna_pair *pair = &link->pairs[block->antenna];
    const smcim_complex turn = link->amplitude * pair->turn;
    for (int slot = 0; slot < link->info.codes_per_block; slot++) {
        const smcim_complex x1 = points[block->labels[slot][0]];
        const smcim_complex x2 = points[block->labels[slot][1]];
        smcim_complex *early = weights + slot * link->config.nt;
        smcim_complex *late = early + link->info.weights_per_block / 2;
        early[pair->first] = turn * x1;
        early[pair->second] = turn * x2;
        late[pair->first] = -turn * conjf(x2);
        late[pair->second] = turn * conjf(x1);
    }
}
