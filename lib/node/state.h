/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of an smcim_node. */
#ifndef SMCIM_NODE_STATE_H
#define SMCIM_NODE_STATE_H

#include "node/envelope.h"
#include "node/symbols.h"

#include <smcim/node.h>

enum {
    SMCIM_MOST_OVERSAMPLING = 16,
    SMCIM_WORD_FRACTION_BITS = 11, /* and 5 more come of the 32 halves of a word in a chip */
};

/* What every output needs comes first, where a Cortex-M0+ reaches it in one instruction. */
typedef struct {
    bool sending;
    smcim_symbol symbol;
    smcim_symbol next_symbol;
    smcim_envelope_chip chip;
    uint16_t chirp_step; /* from this chip to the next, were the symbol to go on */
    uint32_t chips_left; /* in the symbol, after this one */
    uint32_t time;       /* of the next output in the chip, in chips / SMCIM_MOST_OVERSAMPLING */
    uint32_t time_step;  /* from one output to the next; 0 if the node is not set up */
    uint32_t peak;

    uint32_t steps_in_band;   /* bandwidth / step, times 2^16 */
    int32_t frequency_before; /* chip.step_before in steps, times 2^SMCIM_WORD_FRACTION_BITS */
    int32_t frequency_after;  /* and chip.step_after */
    uint32_t frequency_error; /* what rounding left of those, times 2^32 */
    int32_t word_error;       /* what rounding left of the words, times 2^16 */

    int rate;
    int network_id;
    smcim_symbols symbols;
} smcim_node_state;

_Static_assert(sizeof(smcim_node_state) <= sizeof(smcim_node), "the caller's memory must hold it");
_Static_assert(sizeof(int) >= 4, "an int must have 32 bits");

/* Moves to the packet's first chip. */
void smcim_node_begin_output(smcim_node_state *self);

#endif
