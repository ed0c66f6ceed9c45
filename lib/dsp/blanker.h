/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Impulse blanker for one antenna. It works at the radio's rate, before any filter has spread a
 * click. A sample's size is max(|re|, |im|), and one that is 13 dB over the median becomes zero.
 *
 * A packet also begins with a jump. So a large sample is first judged by the median of the 16 chips
 * that follow it, and if those are large too, that is the new level. Only then must samples wait:
 * noise and steady signals pass at once. */
#ifndef SMCIM_DSP_BLANKER_H
#define SMCIM_DSP_BLANKER_H

#include "core/support.h"

enum { SMCIM_BLANKER_PROBES = 32 };

typedef struct {
    int window;  /* samples that a large one is judged by */
    float limit; /* the largest size that passes; 0 while most samples are zero */
    float probes[SMCIM_BLANKER_PROBES]; /* sizes, two windows apart, for the next median */
    int probed;                         /* how many so far */
    size_t to_probe;                    /* samples to the end of the next probe */
    uint32_t judged;                    /* samples that the last judgement still covers */
} smcim_blanker;

/* `oversampling` is the samples in a chip. */
smcim_blanker smcim_blanker_start(double oversampling);

/* In place. `largest` is at least every sample's size. Returns how many samples are finished; the
 * rest, fewer than `window`, must be offered again. With `last`, all are finished. */
size_t smcim_blank(smcim_blanker *blanker, smcim_complex *samples, size_t count, float largest,
                   bool last);

#endif
