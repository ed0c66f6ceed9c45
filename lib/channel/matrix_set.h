/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Replays measured channel matrices: each draw is one of the set, uniformly. One factor scales them
 * all to a mean |h|^2 of 1, so the differences in power between them, the fades, are kept. */
#ifndef SMCIM_CHANNEL_MATRIX_SET_H
#define SMCIM_CHANNEL_MATRIX_SET_H

#include "core/support.h"
#include "dsp/random.h"

typedef struct {
    smcim_complex *matrices; /* [count][paths], scaled; NULL if there is no set */
    size_t count;
    size_t paths; /* nr * nt */
} smcim_matrix_set;

/* Checks and copies `matrices`. `set` starts zeroed. */
smcim_status smcim_matrix_set_init(smcim_matrix_set *set, const smcim_complex *matrices,
                                   int64_t count, int paths);
void smcim_matrix_set_clear(smcim_matrix_set *set);

/* Writes `count` matrices to `h`. */
void smcim_matrix_set_draw(const smcim_matrix_set *set, smcim_random *random, smcim_complex *h,
                           size_t count);

#endif
