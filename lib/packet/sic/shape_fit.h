/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which shape a decoded burst has: a sequential, generalised likelihood ratio test. Model: on the
 * combiner's beams, whose noise is white, the history is y = g b + w, where b is the replica of one
 * shape and g is unknown. The log-likelihood is |<y, b>|^2 / <b, b>, over a few intervals.
 * The pulse and the constant envelope differ by 13 dB less than the burst's power, and a dip by
 * 1.5 chips of it, so the wrong shape would leave that much behind. */
#ifndef SMCIM_PACKET_SIC_SHAPE_FIT_H
#define SMCIM_PACKET_SIC_SHAPE_FIT_H

#include "packet/sic/replica.h"

typedef struct {
    smcim_shape shape;
    /* The paths were measured through the pulse's matched filter, which misses a little of any
     * other shape. This puts that back. */
    smcim_complex scale;
} smcim_shape_fit;

/* The work space's window is fitted to the burst, and none of it has been subtracted. */
smcim_shape_fit smcim_fit_shape(smcim_link_workspace *work, const smcim_history *history);

#endif
