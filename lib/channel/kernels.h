/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the channel's vector loops share. They always work on whole vectors of padded buffers, so
 * a sample meets the same instructions wherever the stream is cut. */
#ifndef SMCIM_CHANNEL_KERNELS_H
#define SMCIM_CHANNEL_KERNELS_H

#include "core/simd.h"
#include "core/support.h"
#include "dsp/nco.h"
#include "dsp/random.h"

enum {
    SMCIM_PIECE = 256,                  /* most samples handled at a time */
    SMCIM_PIECE_ROW = SMCIM_PIECE + 16, /* with room for a last vector to overhang */
    SMCIM_VECTOR_SAMPLES = SMCIM_LANES / 2,
};

/* One antenna's samples. */
typedef smcim_complex smcim_piece[SMCIM_PIECE_ROW];

/* From 0 to just under 1. */
static inline double smcim_draw_uniform(smcim_random *random)
{
    uint32_t word = 0;
    smcim_random_words(random, &word, 1);
    return word * 0x1p-32;
}

/* A macro, because a function that passes a vector has a different ABI with and without AVX. */
#define SMCIM_VECTOR_AT(pointer) (*(smcim_lanes *)(pointer))

/* A sum of vectors of samples, each times a complex weight. Start it from zero. */
typedef struct {
    smcim_lanes by_re; /* the samples times the weights' real parts */
    smcim_lanes by_im; /* and times their imaginary parts */
} smcim_weighted_sum;

SMCIM_KERNEL void smcim_sum_add(smcim_weighted_sum *sum, const smcim_complex *weight,
                                const smcim_complex *samples)
{
    sum->by_re += crealf(*weight) * SMCIM_VECTOR_AT(samples);
    sum->by_im += cimagf(*weight) * SMCIM_VECTOR_AT(samples);
}

#define SMCIM_SUM_TOTAL(sum) \
    ((sum).by_re + SMCIM_EACH_SAMPLE(-1, 1) * SMCIM_SWAP_PARTS((sum).by_im))

#endif
