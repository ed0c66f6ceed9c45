/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cancelling the image that IQ imbalance makes. A radio gives y = x + e conj(x), so a channel holds
 * e times its mirror m, which is the same channel of conj(y). The image is taken out by least
 * squares: e = <y, m> / <m, m>. Each channel and antenna fits its own e, so that may vary with
 * frequency and time. */
#ifndef SMCIM_DSP_IQ_IMAGE_H
#define SMCIM_DSP_IQ_IMAGE_H

#include "core/support.h"

/* An image matters only if the mirror has so many times the channel's power. */
enum { SMCIM_LEAST_MIRROR = 16 };

typedef struct {
    float own;             /* <y, y> */
    float mirror;          /* <m, m> */
    smcim_complex product; /* <y, m> */
} smcim_image_fit;

/* e, or 0 if the channel shows no image. The sums should span some hundred chips. */
static inline smcim_complex smcim_image_weight(const smcim_image_fit *fit)
{
    const float least_share = 0.04F; /* of the channel's power; chance gives a tenth of that */
    if (!(fit->mirror > SMCIM_LEAST_MIRROR * fit->own)) {
        return 0;
    }
    const smcim_complex weight = fit->product / fit->mirror;
    return smcim_power(weight) * fit->mirror > least_share * fit->own ? weight : 0;
}

#endif
