/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Recovers a header that a slow fade or a pulse has erased, while the payload is sound. A header
 * says only the code rate and the length, and at each rate only a length or two make a burst last
 * as long as this one. The payload's check covers the header, and so tells which of those is right.
 *
 * The duration comes from a CUSUM: over the blocks, the sum of each one's highest despread energy
 * less a threshold that noise seldom reaches, held at zero or above. It is highest at the burst's
 * end. */
#ifndef SMCIM_PACKET_DEMOD_HEADER_RECOVERY_H
#define SMCIM_PACKET_DEMOD_HEADER_RECOVERY_H

#include "packet/demod/burst_decoder.h"

enum { SMCIM_HEADER_GUESSES = 12 }; /* each word that is tried weakens the CRC a little */

/* The horizon that the next measurement needs. */
int64_t smcim_duration_due(const smcim_burst_decoder *decoder);

/* Measures some more blocks, but none the first time. Returns whether the burst has ended. */
bool smcim_measure_duration(smcim_burst_decoder *decoder);

/* Writes the headers that fit the duration, the likeliest first, and returns how many. */
int smcim_guess_headers(const smcim_burst_decoder *decoder, smcim_header *guesses);

#endif
