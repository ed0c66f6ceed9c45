/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The constant envelope of node/envelope.h, for any link that can have it, at any sample rate. */
#ifndef SMCIM_PACKET_TX_CONSTANT_ENVELOPE_H
#define SMCIM_PACKET_TX_CONSTANT_ENVELOPE_H

#include "dsp/resampler.h"
#include "link/link.h"

/* Whether the scheme and the constellation allow it. The codes may still not. */
static inline bool smcim_may_be_constant(const smcim_link *link)
{
    return link->scheme != SMCIM_ESTBC_SM_CIM && !link->constellation.qam;
}

/* Refuses a link that the constant envelope would spoil, and says what to choose instead. */
smcim_status smcim_check_constant_envelope(const smcim_link *link);

/* smcim_resampler_read, with the constant envelope in place of the pulse. The `shaper` has one
 * input a chip. A chip of magnitude 1 or more is sent at `peak`. With `dips`, an antenna's
 * amplitude dips where the magnitude of its chips changes. */
void smcim_read_constant_envelope(smcim_resampler *shaper, float peak, bool dips,
                                  smcim_complex *const *outputs, size_t start, size_t count);

#endif
