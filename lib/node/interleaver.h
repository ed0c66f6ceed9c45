/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bit interleaver. Coded bits are dealt like cards, one to each block in every round, so that
 * neighbours do not share a block. The order of the blocks is shuffled for each round. Nothing here
 * divides or multiplies into 64 bits, as a Cortex-M0+ has no instruction for either. */
#ifndef SMCIM_NODE_INTERLEAVER_H
#define SMCIM_NODE_INTERLEAVER_H

#include <stdint.h>

enum { SMCIM_RECIPROCAL_BITS = 20 }; /* exact for fewer than 4096 blocks of up to 64 bits */

typedef struct {
    uint16_t *order; /* [blocks] of this round */
    unsigned blocks;
    unsigned bits_per_block;
    uint32_t reciprocal; /* of bits_per_block, rounded up */
    uint32_t random;     /* the shuffle's linear congruential generator */
    unsigned round;
} smcim_interleaver;

/* `order` is its work space. */
void smcim_interleaver_start(smcim_interleaver *self, int blocks, int bits_per_block,
                             uint16_t *order);

/* Begins a round. There are bits_per_block of them. */
void smcim_interleaver_shuffle(smcim_interleaver *self);

/* Where the round's coded bit `index` goes among the segment's bits on the air. */
static inline unsigned smcim_interleaver_position(const smcim_interleaver *self, unsigned index)
{
    const unsigned block = self->order[index];
    const unsigned place = self->round + block; /* in the block, modulo its bits */
    const unsigned laps = place * self->reciprocal >> SMCIM_RECIPROCAL_BITS;
    return (block - laps) * self->bits_per_block + place;
}

#endif
