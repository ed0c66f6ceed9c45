/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tables of a four-step FFT, of N = M W points, where W is the width of a vector. Sample
 * W m + l lies in row m and lane l. With w = exp(-j 2 pi / N):
 *   1. an M-point FFT down each lane, in place, which leaves bin k in row `row_of_bin[k]`;
 *   2. lane l of bin k is multiplied by the twiddle factor w^(k l);
 *   3. each square tile of W rows is transposed;
 *   4. a W-point FFT down each lane of the tile gives X[k + M p] in its row p.
 * Nothing is chosen by timing, so on one machine the same input always gives the same bits. */
#ifndef SMCIM_DSP_FFT_PLAN_H
#define SMCIM_DSP_FFT_PLAN_H

#include "core/arena.h"
#include "dsp/vector_form.h"

enum { SMCIM_SHORTEST_PLAN = 16 };

struct smcim_fft_plan {
    const smcim_vector_form *form;
    int rows;             /* M */
    int *bin_of_row;      /* [M] */
    int *row_of_bin;      /* [M] */
    smcim_complex *roots; /* [M] exp(-j 2 pi i / M) */
    float *twiddles;      /* [M][re, im][W], by row */
    float *work;          /* likewise */
};

/* Step 1 splits a block of rows into this many, again and again, until they are single rows. */
static inline int smcim_fft_radix(int rows)
{
    return rows == 4 || rows == 16 ? 4 : 8;
}

/* `size` is a power of two, at least SMCIM_SHORTEST_PLAN. `in_pairs` promises that the plan will
 * only do forward transforms, two at a time: those can share a tile, and so use wider vectors. */
smcim_status smcim_fft_plan_init(smcim_fft_plan *plan, smcim_arena *arena, int size, bool in_pairs);

#endif
