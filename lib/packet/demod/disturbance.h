/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cheap signs, gathered by the plain decoder, that a burst shares the air with something else. If
 * there is none, the burst is not subtracted and no interference is measured, which keeps an empty
 * band quick. */
#ifndef SMCIM_PACKET_DEMOD_DISTURBANCE_H
#define SMCIM_PACKET_DEMOD_DISTURBANCE_H

#include "packet/demod/burst_decoder.h"

/* A packet whose in-band SNR is below this hides no other that could be decoded. */
#define SMCIM_HIDING_SNR 0.4F

/* The filters and the DC blocker may leave this share of a packet beside it. That is no
 * interference. */
#define SMCIM_OWN_DISTORTION 4e-3F

/* Just after the preamble has been taken. */
void smcim_inspect_preamble(smcim_burst_decoder *decoder);

/* Takes a block's noise variance, over the preamble's. */
void smcim_watch_noise(smcim_burst_decoder *decoder, float noise);

#endif
