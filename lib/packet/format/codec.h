/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A receiver's way from a segment's bits on the air to its bytes, and back again. */
#ifndef SMCIM_PACKET_FORMAT_CODEC_H
#define SMCIM_PACKET_FORMAT_CODEC_H

#include "core/arena.h"
#include "packet/format/segments.h"

typedef struct {
    int bits_per_block;
    int blocks;                          /* what `positions` is made for */
    int *positions;                      /* by coded bit: where it goes among the bits on the air */
    uint16_t *order;                     /* [blocks] work space of the interleaver */
    uint8_t *whitening;                  /* packed, as the encoder makes it */
    uint8_t *encoded;                    /* likewise */
    float *llrs;                         /* by coded bit */
    uint8_t decoded[SMCIM_FEC_MAX_BITS]; /* the segment last decoded, with its check bits */
    smcim_fec_decoder *decoder;          /* its work space */
} smcim_codec;

smcim_status smcim_codec_init(smcim_codec *codec, smcim_arena *arena, const smcim_link *link);

/* Writes the segment's fec.length bits, one per byte. */
void smcim_encode_segment(smcim_codec *codec, const smcim_segment *segment,
                          const smcim_message *message, uint8_t *air);

/* Decodes `llrs`, ln P(1) / P(0) of the bits on the air, into `message`, and says whether the
 * check holds. Each LLR is replaced by what the code and the other LLRs say of that bit. */
bool smcim_decode_segment(smcim_codec *codec, const smcim_segment *segment, float *llrs,
                          smcim_message *message);

#endif
