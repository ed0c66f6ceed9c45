/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The constant envelope of node/envelope.h, for any link that can have it, at any sample rate. */
#ifndef SMCIM_PACKET_TX_CONSTANT_ENVELOPE_H
#define SMCIM_PACKET_TX_CONSTANT_ENVELOPE_H

#include "dsp/resampler.h"
#include "link/link.h"

/* Refuses a link that the constant envelope would spoil, and says what to choose instead. */
smcim_status smcim_check_constant_envelope(const smcim_link *link);

/* smcim_resampler_read, with the constant envelope in place of the pulse. The `shaper` has one
 * input a chip. A chip of magnitude 1 or more is sent at `peak`. Each antenna's amplitude dips
 * where the magnitude of its chips changes. */
void smcim_read_constant_envelope(smcim_resampler *shaper, float peak,
                                  smcim_complex *const *outputs, size_t start, size_t count);

#endif
