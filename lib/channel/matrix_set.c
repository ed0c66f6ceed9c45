/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/matrix_set.h"

#include <smcim/channel.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

smcim_status smcim_matrix_set_init(smcim_matrix_set *set, const smcim_complex *matrices,
                                   int64_t count, int paths)
{
    SMCIM_REQUIRE(matrices);
    SMCIM_TRY(smcim_check_int("matrix_count", count, 1, SMCIM_MAX_MATRICES));
    const size_t entries = (size_t)count * paths;
    double energy = 0; /* in double, as a float may not hold the square of a float */
    for (size_t i = 0; i < entries; i++) {
        energy += pow(crealf(matrices[i]), 2) + pow(cimagf(matrices[i]), 2);
    }
    if (!(energy > 0 && isfinite(energy))) {
        return SMCIM_REFUSE("matrices have a mean |h|^2 of %g: they must be finite, and not all 0",
                            energy / (double)entries);
    }
    *set = (smcim_matrix_set){smcim_allocate(entries, sizeof *matrices), count, paths};
    if (!set->matrices) {
        return SMCIM_OUT_OF_MEMORY("the channel matrices");
    }
    const double scale = sqrt((double)entries / energy);
    for (size_t i = 0; i < entries; i++) {
        set->matrices[i] = (smcim_complex)(scale * matrices[i]);
    }
    return SMCIM_OK;
}

void smcim_matrix_set_clear(smcim_matrix_set *set)
{
    free(set->matrices);
}

void smcim_matrix_set_draw(const smcim_matrix_set *set, smcim_random *random, smcim_complex *h,
                           size_t count)
{
    uint32_t words[SMCIM_GENERATORS];
    for (size_t i = 0; i < count; i++, h += set->paths) {
        if (i % SMCIM_GENERATORS == 0) {
            smcim_random_words(random, words, SMCIM_GENERATORS);
        }
        const size_t chosen = (uint64_t)words[i % SMCIM_GENERATORS] * set->count >> 32;
        memcpy(h, set->matrices + chosen * set->paths, set->paths * sizeof *h);
    }
}
