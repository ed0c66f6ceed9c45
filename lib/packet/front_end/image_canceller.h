/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes the IQ image out of a channel that lies off the stream's centre; see dsp/iq_image.h. The
 * mirror needs a second pass of the channel filter, so it is made only for the blocks in which the
 * stream is far stronger than the channel. */
#ifndef SMCIM_PACKET_FRONT_END_IMAGE_CANCELLER_H
#define SMCIM_PACKET_FRONT_END_IMAGE_CANCELLER_H

#include "dsp/iq_image.h"
#include "dsp/resampler.h"

enum { SMCIM_IMAGE_BLOCK = 32 }; /* outputs that share a weight */

typedef struct {
    smcim_complex *mirror;              /* the filter's input for one block */
    smcim_image_fit fits[SMCIM_MAX_NR]; /* running sums */
} smcim_image_canceller;

void smcim_image_canceller_init(smcim_image_canceller *canceller, smcim_arena *arena,
                                const smcim_resampler *filter);
void smcim_image_canceller_restart(smcim_image_canceller *canceller);

/* Corrects outputs[r][start, start + count), whole blocks that `filter` has just made. Its rows
 * were mixed by an NCO of `step`, which had `phase` at their first sample. */
void smcim_cancel_image(smcim_image_canceller *canceller, const smcim_resampler *filter,
                        uint64_t phase, uint64_t step, smcim_complex *const *outputs, size_t start,
                        size_t count);

#endif
