/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Learns timing, carrier and channel from a window's known steps, and keeps them up to date as the
 * unknown ones become clear. The robust decoder and the canceller both begin here. */
#ifndef SMCIM_PACKET_DEMOD_TRAINING_H
#define SMCIM_PACKET_DEMOD_TRAINING_H

#include "packet/demod/burst_decoder.h"
#include "packet/estimation/fading_fit.h"

/* The first block of a segment's window: some way before the segment. */
int smcim_window_start(const smcim_burst_decoder *decoder, int index);

/* Where that window begins in the history. */
int64_t smcim_window_position(const smcim_burst_decoder *decoder, int index);

/* Opens the work space's window on a segment and its context. If the segment has been decoded, all
 * of it is known. */
smcim_window *smcim_open_segment(smcim_burst_decoder *decoder, int index,
                                 smcim_combining combining);

smcim_fading_limits smcim_limits_of(const smcim_window *window);

/* Samples the known steps of segment `index`'s window, with the carrier that the smoother last
 * found, and makes them its only pilots. Then corrects the timing. */
void smcim_sample_known(smcim_burst_decoder *decoder, int index, bool sloped);

/* Observes each known step again, given the prediction from all the others. */
void smcim_sweep_known(smcim_window *window);

/* Whether the timing or the carrier has moved so far that steps before `end` should be sampled
 * again. */
bool smcim_is_stale(const smcim_window *window, int end);

#endif
