/* SPDX-License-Identifier: GPL-3.0-or-later */
/* CRC-aided list decoding, for a segment that iterating has left with a few local ambiguities.
 * Forcing the least reliable bit the other way gives one error event of the convolutional code.
 * Events far apart are independent, so a few of them are combined in every way, and each result
 * meets the check.
 *
 * Every word that is tried has a chance of 2^-32 to pass a packet's CRC by accident. */
#ifndef SMCIM_PACKET_DEMOD_LIST_DECODER_H
#define SMCIM_PACKET_DEMOD_LIST_DECODER_H

#include "packet/demod/burst_decoder.h"

enum { SMCIM_LIST_EVENTS = 6 }; /* so the list has 64 words */

/* `given` are the demapper's LLRs, for which the check has just failed. True if a word on the list
 * passes, which is then in the message. */
bool smcim_decode_list(smcim_burst_decoder *decoder, const float *given);

#endif
