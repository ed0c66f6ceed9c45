/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layout of a packet: the preamble, and then the header and the payload as a row of segments,
 * each a codeword of whole blocks that ends with check bits. docs/air-format.md specifies it. */
#ifndef SMCIM_NODE_LAYOUT_H
#define SMCIM_NODE_LAYOUT_H

#include <stdbool.h>
#include <stdint.h>

enum {
    SMCIM_SYNC_SYMBOLS = 12, /* the preamble's chirps, with up to SMCIM_SYNC_ANTENNAS */
    SMCIM_EDGE_SYMBOLS = 2,  /* at each end of those, which sweep the other way */
    SMCIM_MIDDLE_SYMBOLS = SMCIM_SYNC_SYMBOLS - 2 * SMCIM_EDGE_SYMBOLS,
    SMCIM_SYNC_ANTENNAS = 4,
    SMCIM_ROTATION_PERIOD = 12, /* blocks */
};

/* The checks cover the network id, which is never sent, then the header, then the payload. */
enum {
    SMCIM_HEADER_START = 2,
    SMCIM_HEADER_BYTES = 2,
    SMCIM_PAYLOAD_START = SMCIM_HEADER_START + SMCIM_HEADER_BYTES,
    SMCIM_SEGMENT_BYTES = 64, /* at the most, without the check bits */
    SMCIM_HEADER_CHECK_BITS = 12,
    SMCIM_HEADER_VERSION = 1,
    SMCIM_LENGTH_BITS = 11,
    SMCIM_RATE_BITS = 3,
    SMCIM_RATES = 7,
    SMCIM_FEC_MEMORY =
        3, /* of the convolutional code; also the number of zeros that end a message */
};

typedef struct {
    int rate;   /* its number */
    int length; /* bytes in the payload */
} smcim_header;

/* All that the layout needs to know of a link. */
typedef struct {
    int bits_per_block;
    int antenna_bits; /* among those */
    int intervals;    /* symbol intervals in a block */
    int code_length;  /* chips in an interval */
    int chirp_length; /* chips in a chirp of the preamble */
} smcim_block_format;

typedef struct {
    int bits;   /* in the message */
    int length; /* bits sent: at least bits + SMCIM_FEC_MEMORY, or `bits` if not coded */
    bool coded; /* false: the message's own bits are repeated to fill the length */
} smcim_fec_shape;

typedef struct {
    int start;           /* its first byte, counted from the network id's */
    int bytes;           /* check bits fill the rest of fec.bits */
    int blocks;          /* on the air */
    smcim_fec_shape fec; /* fec.length is the bits in those blocks */
} smcim_segment;

static inline int smcim_divide_up(int a, int b)
{
    return (int)((unsigned)(a + b - 1) / (unsigned)b);
}

static inline int smcim_fec_steps(smcim_fec_shape shape)
{
    return shape.bits + (shape.coded ? SMCIM_FEC_MEMORY : 0);
}

static inline bool smcim_is_middle_symbol(int symbol)
{
    return symbol >= SMCIM_EDGE_SYMBOLS && symbol < SMCIM_EDGE_SYMBOLS + SMCIM_MIDDLE_SYMBOLS;
}

/* Which of `senders` antennas, at most SMCIM_SYNC_ANTENNAS, sends one of the first twelve chirps.
 */
int smcim_sync_sender(int senders, int symbol);

/* The antenna rotation of a block, counted from the header's first: the sixteenths of the angle
 * between two of the constellation's symmetries that the antennas share. */
int smcim_rotation_sixteenths(int block);

/* The number of the code rate that "auto" stands for. */
int smcim_choose_rate(const smcim_block_format *format);

/* The header's 16 bits. */
unsigned smcim_header_word(smcim_header header);

/* Segment 0 is the header, and is the same whatever `header` holds. */
int smcim_segment_count(smcim_header header);
smcim_segment smcim_lay_out_segment(const smcim_block_format *format, smcim_header header,
                                    int index);

/* The blocks in a packet's first `segments` segments. */
int smcim_count_blocks(const smcim_block_format *format, smcim_header header, int segments);

/* The blocks in the longest segment of any packet. */
int smcim_longest_segment(const smcim_block_format *format);

#endif
