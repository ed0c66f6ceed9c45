/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frequency-domain excision of narrowband interference. In each Hann-windowed frame, a bin whose
 * power P is above the threshold T is scaled by T / P, as a Wiener filter would. T is a multiple of
 * the median bin. A frame is two chirps long, so the wanted signal is flat across it. All antennas
 * get the same filter, so the direction of what remains can still be nulled. */
#ifndef SMCIM_PACKET_FRONT_END_EXCISOR_H
#define SMCIM_PACKET_FRONT_END_EXCISOR_H

#include "dsp/fft.h"
#include "packet/front_end/history.h"

typedef struct {
    int nr;
    int size; /* samples in a frame */
    smcim_fft forward;
    smcim_fft backward;
    float *unwindow; /* [size] 1 over the window */
    float *gains;    /* [size] by bin */
} smcim_excisor;

/* `symbol` is the samples in a chirp. Clear it even after a failure. */
smcim_status smcim_excisor_init(smcim_excisor *excisor, smcim_arena *arena, int nr, int symbol);
void smcim_excisor_clear(smcim_excisor *excisor);

/* Samples that are read after the last that is written. */
static inline int smcim_excisor_lookahead(const smcim_excisor *excisor)
{
    return excisor->size / 4;
}

/* Writes `count` filtered samples from `position` on. Returns the power that was cut out of the
 * channel, as a mean over the antennas. */
float smcim_excise(smcim_excisor *excisor, const smcim_history *history, int64_t position,
                   int count, smcim_complex *const *outputs);

#endif
