/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/mapper.h>

#include "link/block.h"
#include "link/spreader.h"

#include <string.h>

static smcim_status check_bits(const smcim_link *link, const uint8_t *bits, size_t count)
{
    SMCIM_REQUIRE(link);
    if (count > 0) {
        SMCIM_REQUIRE(bits);
    }
    if (count % link->info.bits_per_block != 0) {
        return SMCIM_REFUSE("bits has length %zu: must be a multiple of %d, the bits in a block",
                            count, link->info.bits_per_block);
    }
    for (size_t i = 0; i < count; i++) {
        if (bits[i] > 1) {
            return SMCIM_REFUSE("bits[%zu] = %d: must be 0 or 1", i, bits[i]);
        }
    }
    return SMCIM_OK;
}

smcim_status smcim_map(const smcim_link *link, const uint8_t *bits, size_t bit_count,
                       smcim_complex *weights, int32_t *codes)
{
    SMCIM_TRY(check_bits(link, bits, bit_count));
    const smcim_link_info *info = &link->info;
    for (size_t i = 0; i < bit_count; i += info->bits_per_block) {
        const smcim_block block = smcim_block_from_bits(link, bits + i);
        smcim_block_weights(link, &block, weights);
        memcpy(codes, block.codes, info->codes_per_block * sizeof *codes);
        weights += info->weights_per_block;
        codes += info->codes_per_block;
    }
    return SMCIM_OK;
}

smcim_status smcim_modulate(const smcim_link *link, const uint8_t *bits, size_t bit_count,
                            smcim_complex *const *antennas)
{
    SMCIM_TRY(check_bits(link, bits, bit_count));
    const size_t bits_per_block = link->info.bits_per_block;
    for (size_t i = 0; i < bit_count / bits_per_block; i++) {
        smcim_complex weights[SMCIM_MAX_WEIGHTS];
        const smcim_block block = smcim_block_from_bits(link, bits + i * bits_per_block);
        smcim_block_weights(link, &block, weights);
        smcim_spread_block(link, weights, block.codes, antennas, i * smcim_block_length(link));
    }
    return SMCIM_OK;
}
