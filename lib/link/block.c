/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Index modulation. A block's bits choose the antennas, the symbols and the codes. SM-CIM sends x
 * on one antenna. The others send Alamouti's code on a pair: (x1, x2), and then (-x2*, x1*). */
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

/* A multiplication by this moves eight bytes of one bit each into the top byte, the first highest,
 * and spreads a byte out again. */
static const uint64_t GATHER = 0x8040201008040201U;
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the first bit is the lowest byte");

static uint64_t pack(const uint8_t *bits, int count)
{
    uint64_t word = 0;
    for (; count >= 8; count -= 8, bits += 8) {
        uint64_t eight = 0;
        memcpy(&eight, bits, sizeof eight);
        word = word << 8 | (eight * GATHER) >> 56;
    }
    for (int i = 0; i < count; i++) {
        word = word << 1 | bits[i];
    }
    return word;
}

static void unpack(uint64_t word, int count, uint8_t *bits)
{
    for (; count >= 8; count -= 8, word >>= 8) {
        const uint64_t eight = ((word & 0xff) * GATHER >> 7) & 0x0101010101010101U;
        memcpy(bits + count - 8, &eight, sizeof eight);
    }
    for (; count > 0; count--, word >>= 1) {
        bits[count - 1] = word & 1;
    }
}

static int take_last(uint64_t *word, int width)
{
    const int field = (int)(*word & ((1U << width) - 1));
    *word >>= width;
    return field;
}

smcim_block smcim_block_from_word(const smcim_link *link, uint64_t word)
{
    const smcim_link_info *info = &link->info;
    const int width = link->constellation.bits;
    smcim_block block = {.codes = {take_last(&word, info->code_bits)}};
    if (info->codes_per_block == 2) {
        smcim_code_pair(link->config.nc, block.codes[0], block.codes);
        block.labels[1][1] = take_last(&word, width);
        block.labels[1][0] = take_last(&word, width);
    }
    block.labels[0][1] = take_last(&word, info->intervals == 2 ? width : 0);
    block.labels[0][0] = take_last(&word, width);
    block.antenna = take_last(&word, info->antenna_bits);
    return block;
}

smcim_block smcim_block_from_bits(const smcim_link *link, const uint8_t *bits)
{
    return smcim_block_from_word(link, pack(bits, link->info.bits_per_block));
}

void smcim_block_to_bits(const smcim_link *link, const smcim_block *block, uint8_t *bits)
{
    const smcim_link_info *info = &link->info;
    uint64_t word = block->antenna;
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        for (int symbol = 0; symbol < info->intervals; symbol++) {
            word = word << link->constellation.bits | block->labels[slot][symbol];
        }
    }
    const int index = info->codes_per_block == 2
                          ? smcim_code_pair_index(link->config.nc, block->codes[0], block->codes[1])
                          : block->codes[0];
    unpack(word << info->code_bits | index, info->bits_per_block, bits);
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
    const smcim_complex rotation = link->amplitude * pair->rotation;
    for (int slot = 0; slot < link->info.codes_per_block; slot++) {
        const smcim_complex x1 = points[block->labels[slot][0]];
        const smcim_complex x2 = points[block->labels[slot][1]];
        smcim_complex *early = weights + slot * link->config.nt;
        smcim_complex *late = early + link->info.weights_per_block / 2;
        early[pair->first] = rotation * x1;
        early[pair->second] = rotation * x2;
        late[pair->first] = -rotation * conjf(x2);
        late[pair->second] = rotation * conjf(x1);
    }
}
