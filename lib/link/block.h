/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One block as indices, and its ways to and from bits and to the transmit matrix. */
#ifndef SMCIM_LINK_BLOCK_H
#define SMCIM_LINK_BLOCK_H

#include "link/link.h"

typedef struct {
    int antenna;      /* the antenna, or the antenna pair's index */
    int labels[2][2]; /* [code][symbol]: x1 and x2 on each code, as far as the scheme has them */
    int32_t codes[2]; /* ESTBC-SM-CIM: a legal pair, the lower first */
} smcim_block;

/* The place of (a, b), a < b, among all pairs in lexicographic order. */
static inline int smcim_code_pair_index(int nc, int a, int b)
{
    return a * (2 * nc - a - 1) / 2 + b - a - 1;
}

/* Of the first `pairs` pairs, those that start with a go on with a + 1 up to this, exclusive. */
static inline int smcim_partner_end(int nc, int pairs, int a)
{
    const int end = a + 1 + pairs - smcim_code_pair_index(nc, a, a + 1);
    return end < nc ? end : nc;
}

void smcim_code_pair(int nc, int index, int32_t codes[2]);

/* A `word` has a block's last bit in bit 0; `bits` has one to a byte. */
smcim_block smcim_block_from_word(const smcim_link *link, uint64_t word);
smcim_block smcim_block_from_bits(const smcim_link *link, const uint8_t *bits);
void smcim_block_to_bits(const smcim_link *link, const smcim_block *block, uint8_t *bits);

/* Writes weights [intervals][codes_per_block][nt]. */
void smcim_block_weights(const smcim_link *link, const smcim_block *block, smcim_complex *weights);

#endif
