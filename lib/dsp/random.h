/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Seeded pseudo-random numbers in bulk, from sixteen xoshiro128++ generators side by side. Complex
 * white Gaussian noise comes by the Box-Muller transform: sqrt(-variance ln u) exp(j 2 pi v), for u
 * and v uniform on (0, 1]. A call uses up a whole number of draws of all sixteen. */
#ifndef SMCIM_DSP_RANDOM_H
#define SMCIM_DSP_RANDOM_H

#include <smcim/types.h>

enum { SMCIM_GENERATORS = 16 };

typedef struct {
    uint32_t state[4][SMCIM_GENERATORS]; /* one column for each generator */
} smcim_random;

/* A seed for one of many unrelated uses of `seed`. */
uint64_t smcim_derive_seed(uint64_t seed, uint64_t use);

void smcim_random_seed(smcim_random *random, uint64_t seed);

void smcim_random_words(smcim_random *random, uint32_t *words, size_t count);

/* One bit, 0 or 1, per byte. */
void smcim_random_bits(smcim_random *random, uint8_t *bits, size_t count);

/* Circular Gaussian values. The tail ends at 22 times the variance, where 2e-10 of it is left. */
void smcim_random_gaussian(smcim_random *random, float variance, smcim_complex *values,
                           size_t count);

#endif
