/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/interleaver.h"

void smcim_interleaver_start(smcim_interleaver *self, int blocks, int bits_per_block,
                             uint16_t *order)
{
    self->order = order;
    self->blocks = (unsigned)blocks;
    self->bits_per_block = (unsigned)bits_per_block;
    self->reciprocal = (1U << SMCIM_RECIPROCAL_BITS) / self->bits_per_block + 1;
    self->random = 1;
    self->round = ~0U; /* the first shuffle makes it 0 */
}

/* Fisher and Yates, inside out. */
void smcim_interleaver_shuffle(smcim_interleaver *self)
{
    uint16_t *order = self->order;
    uint32_t random = self->random;
    for (unsigned i = 0, blocks = self->blocks; i < blocks; i++) {
        random = random * 1664525U + 1013904223U;
        /* The top half of the 64 bits of random * (i + 1). */
        const unsigned other =
            ((random >> 16) * (i + 1) + ((random & 0xffff) * (i + 1) >> 16)) >> 16;
        order[i] = order[other];
        order[other] = (uint16_t)i;
    }
    self->random = random;
    self->round++;
}
