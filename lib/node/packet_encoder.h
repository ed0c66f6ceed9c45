/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A payload to the bits of each block, on the caller's memory. While one segment is on the air the
 * next is encoded, an equal share with each block, so that no call takes long. */
#ifndef SMCIM_NODE_PACKET_ENCODER_H
#define SMCIM_NODE_PACKET_ENCODER_H

#include "node/segment_encoder.h"

typedef struct {
    /* The owner sets these. Each buffer is for smcim_longest_segment blocks. */
    smcim_block_format format;
    uint16_t *order;   /* the interleaver's work space */
    uint8_t *sending;  /* the bits of the segment on the air */
    uint8_t *encoding; /* and those of the next; the two change places */

    smcim_header header;
    const uint8_t *payload;
    uint32_t crc;      /* up to the end of the segment being encoded */
    int next_segment;  /* the one after that */
    int next_blocks;   /* in the segment being encoded */
    int blocks_left;   /* in the segment on the air */
    unsigned position; /* of its next bit */
    smcim_segment_encoder segment;
} smcim_packet_encoder;

/* The payload must last until the last block has been taken. */
void smcim_packet_encoder_start(smcim_packet_encoder *self, int network_id, smcim_header header,
                                const uint8_t *payload);

/* Does one symbol's share of the work while `symbols` of the preamble are left, this one included.
 * Without it, the header's blocks do that work. */
void smcim_encode_in_preamble(smcim_packet_encoder *self, int symbols);

static inline bool smcim_has_blocks(const smcim_packet_encoder *self)
{
    return self->blocks_left > 0;
}

/* The next block's bits, the last in bit 0: the antenna, then the labels, then the code. */
uint64_t smcim_next_block(smcim_packet_encoder *self);

#endif
