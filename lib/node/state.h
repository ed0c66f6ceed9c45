/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of an smcim_node. */
#ifndef SMCIM_NODE_STATE_H
#define SMCIM_NODE_STATE_H

#include "node/envelope.h"
#include "node/symbols.h"

#include <smcim/node.h>

enum { SMCIM_MOST_OVERSAMPLING = 16 };

/* What every output needs comes first, where a Cortex-M0+ reaches it in one instruction. */
typedef struct {
    smcim_symbol symbol; /* on the air. Its antenna is SMCIM_NO_ANTENNA between packets */
    smcim_symbol next_symbol;
    uint8_t last_antenna;  /* of the symbol before */
    uint8_t width;         /* numbers in an output of this packet; 0 before the first */
    uint16_t chirp_step;   /* from the next chip to the one after, were the symbol to go on */
    uint32_t outputs_left; /* in the symbol */
    uint32_t oversampling; /* outputs in a chip; 0 if the node is not set up */
    uint32_t time_step;    /* from one output to the next, in chips / 2^SMCIM_CHIP_BITS */

    /* For samples. */
    smcim_envelope_chip chip;
    uint32_t peak;

    /* For words. Frequencies are in the synthesiser's steps / 2^16. */
    int32_t bandwidth_high;  /* the bandwidth's upper 16 bits */
    int32_t bandwidth_low;   /* and its lower */
    uint32_t half_word_bits; /* log2 of the half words in a chip */
    int32_t frequency;       /* at the end of the last word */
    int32_t half_slope;      /* its change in half a word */
    int32_t high_error;      /* what rounding left of the products with the one, */
    int32_t low_error;       /* with the other, */
    int32_t word_error;      /* and of the words */

    int rate;
    int network_id;
    smcim_symbols symbols;
} smcim_node_state;

static inline bool smcim_node_is_sending(const smcim_node_state *self)
{
    return self->symbol.antenna != SMCIM_NO_ANTENNA;
}

_Static_assert(sizeof(smcim_node_state) <= sizeof(smcim_node), "the caller's memory must hold it");
_Static_assert(sizeof(int) >= 4, "an int must have 32 bits");

/* Moves to the packet's first chip. */
void smcim_node_begin_output(smcim_node_state *self);

#endif
