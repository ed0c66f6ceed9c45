/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Recovers a header that a slow fade or a pulse has erased, while the payload is sound. A header
 * says only the code rate and the length, and the burst's duration leaves about one length for each
 * rate. The payload's check covers the header, and so tells which of those is right.
 *
 * The duration comes from a CUSUM: over the blocks, the sum of each one's highest despread energy
 * less a threshold that noise seldom reaches, held at zero or above. It is highest at the burst's
 * end. */
#ifndef SMCIM_PACKET_DEMOD_HEADER_RECOVERY_H
#define SMCIM_PACKET_DEMOD_HEADER_RECOVERY_H

#include "packet/demod/burst_decoder.h"

/* Blocks are counted from the payload's first. All zero is the start. */
typedef struct {
    int measured; /* blocks in the sum */
    float sum;
    int blocks;    /* up to where the sum was highest, */
    float highest; /* its value there, */
    int64_t end;   /* and that position in the history */
} smcim_burst_duration;

/* The horizon that the next measurement needs. */
int64_t smcim_duration_due(const smcim_burst_decoder *decoder,
                           const smcim_burst_duration *duration);

/* Measures some more blocks. Returns whether the burst has ended. */
bool smcim_measure_duration(smcim_burst_decoder *decoder, smcim_burst_duration *duration);

/* Tries the first payload segment under the headers that fit the duration. If none holds, the
 * decoder is back at the header. */
bool smcim_decode_without_header(smcim_burst_decoder *decoder,
                                 const smcim_burst_duration *duration);

#endif
