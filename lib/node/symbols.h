/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A packet of SM-CIM as a row of chirps: the preamble's, and then one for each block. The link is
 * that of the presets: 2^sf codes and QPSK. Phases are in turns / 65536. */
#ifndef SMCIM_NODE_SYMBOLS_H
#define SMCIM_NODE_SYMBOLS_H

#include "node/packet_encoder.h"

enum {
    SMCIM_NO_ANTENNA = UINT8_MAX,
    /* The longest segment has 1641 coded bits, and then fills a block of 7 to 16 bits. */
    SMCIM_NODE_MOST_BLOCKS = (1641 + 6) / 7,
    SMCIM_NODE_MOST_BYTES = (1641 + 15 + 7) / 8,
};

typedef struct {
    uint16_t phase;  /* of its first chip */
    uint16_t step;   /* from there to the second */
    uint16_t sweep;  /* by which each step exceeds the one before */
    uint8_t antenna; /* SMCIM_NO_ANTENNA past the packet's end */
} smcim_symbol;

typedef struct {
    int sf;
    int count; /* of the symbols taken */
    smcim_packet_encoder encoder;
    uint16_t order[SMCIM_NODE_MOST_BLOCKS];
    uint8_t air[2][SMCIM_NODE_MOST_BYTES];
} smcim_symbols;

/* For an sf from 5 to 12, and 1, 2 or 4 antennas. */
void smcim_symbols_init(smcim_symbols *self, int sf, int nt);

void smcim_symbols_start(smcim_symbols *self, int network_id, smcim_header header,
                         const uint8_t *payload);

void smcim_next_symbol(smcim_symbols *self, smcim_symbol *symbol);

#endif
