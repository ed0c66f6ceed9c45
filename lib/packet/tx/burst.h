/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sends a burst: the preamble, some blocks, and a short silence, shaped and at the sample rate. */
#ifndef SMCIM_PACKET_TX_BURST_H
#define SMCIM_PACKET_TX_BURST_H

#include "dsp/pulse.h"
#include "dsp/resampler.h"
#include "packet/format/modem_base.h"

enum {
    SMCIM_BURST_LEAD = SMCIM_PULSE_REACH,      /* chips before the first chip's centre */
    SMCIM_BURST_TAIL = SMCIM_PULSE_REACH + 24, /* pushes the last chip through a receiver */
};

/* Writes block `index` to each of the nt `antennas`, from sample `start` on. Called in order. */
typedef void (*smcim_block_source)(void *context, int index, smcim_complex *const *antennas,
                                   size_t start);

typedef struct {
    const smcim_modem_base *base;
    smcim_block_source source;
    void *context;          /* for the source */
    smcim_resampler shaper; /* from chips to samples */
    float amplitude;        /* of a sample for a chip of 1 */
    int blocks;             /* in this burst */
    int next;               /* counts the preamble's symbols, then the blocks */
    size_t remaining;       /* samples still to be read */
} smcim_burst;

smcim_status smcim_burst_init(smcim_burst *burst, smcim_modem_base *base, smcim_block_source source,
                              void *context);

size_t smcim_burst_length(const smcim_burst *burst, int blocks);
void smcim_burst_start(smcim_burst *burst, int blocks);
size_t smcim_burst_read(smcim_burst *burst, smcim_complex *const *antennas, size_t capacity);

#endif
