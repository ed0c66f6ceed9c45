/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A segment's bytes to its bits on the air: check bits, convolutional code, rate matching,
 * interleaving and whitening. It can stop after any bit, so a microcontroller can spread the work.
 * Bits on the air are packed, the first in a byte's highest place. */
#ifndef SMCIM_NODE_SEGMENT_ENCODER_H
#define SMCIM_NODE_SEGMENT_ENCODER_H

#include "node/interleaver.h"
#include "node/layout.h"

#include <stddef.h>

enum { SMCIM_FEC_OUTPUTS = 3 };

/* The convolutional encoder, with its rate matching. */
typedef struct {
    const uint8_t *bytes;
    unsigned byte_count;
    uint32_t check; /* the check bits, from the top */
    uint32_t input; /* the next input bits, likewise */
    bool coded;
    unsigned shift_register; /* the newest input in bit 0 */
    unsigned step;
    unsigned steps;
    unsigned share;     /* each step gives so many coded bits, */
    unsigned remainder; /* and so many parts of one, `steps` to the bit */
    unsigned parts;     /* that have not yet made a bit */
    unsigned owed;      /* coded bits that the present step has still to give */
} smcim_fec_encoder;

typedef struct {
    smcim_fec_encoder fec;
    uint32_t queue; /* coded bits that wait to be dealt, the next in bit 0 */
    unsigned queued;
    smcim_interleaver interleaver;
    unsigned dealt; /* in this round */
    int left;       /* coded bits still to be dealt */
    uint8_t *air;
} smcim_segment_encoder;

/* `crc` is the CRC-32 of the packet up to the end of the segment's `bytes`. `order` is work space
 * for segment->blocks, and `air` takes segment->fec.length bits. */
void smcim_segment_encoder_start(smcim_segment_encoder *self, const smcim_segment *segment,
                                 const uint8_t *bytes, uint32_t crc, uint16_t *order, uint8_t *air);

/* Makes `count` more coded bits, at most `left`. `air` is right once none are left. */
void smcim_segment_encoder_run(smcim_segment_encoder *self, int count);

/* The code's outputs for a shift register, the first in bit 0. */
unsigned smcim_fec_outputs(unsigned shift_register);

/* The first `count` bits of the whitening sequence, and the rest of their last byte. */
void smcim_fill_whitening(uint8_t *air, int count);

/* The CRC-32 of zlib and Ethernet, continued from that of the bytes before, or from 0. */
uint32_t smcim_extend_crc32(uint32_t crc, const uint8_t *bytes, size_t count);

static inline unsigned smcim_air_bit(const uint8_t *air, unsigned position)
{
    return air[position / 8] >> (7 - position % 8) & 1U;
}

#endif
