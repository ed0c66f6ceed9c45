/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The soft-output decoder of the convolutional code, cut or repeated to any length.
 * The code is short on purpose: each bit of an index is worth a whole symbol's energy once the
 * others are known, so a weak code that iterates with the detector beats a strong one. */
#ifndef SMCIM_PACKET_FORMAT_FEC_H
#define SMCIM_PACKET_FORMAT_FEC_H

#include "core/support.h"
#include "node/segment_encoder.h"

enum {
    SMCIM_FEC_STATES = 1 << SMCIM_FEC_MEMORY,
    SMCIM_FEC_MAX_BITS = 560,
};

typedef struct {
    float inputs[SMCIM_FEC_MAX_BITS + SMCIM_FEC_MEMORY][SMCIM_FEC_OUTPUTS]; /* by step and output */
    float forward[SMCIM_FEC_MAX_BITS + SMCIM_FEC_MEMORY][SMCIM_FEC_STATES]; /* before each step */
} smcim_fec_decoder;

/* Max-log BCJR. Each of the `length` LLRs ln P(1) / P(0) is replaced by what the code and the
 * other LLRs say of that bit. */
void smcim_fec_decode(smcim_fec_decoder *decoder, smcim_fec_shape shape, float *llrs,
                      uint8_t *message);

#endif
