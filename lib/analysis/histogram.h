/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sums over pairs of blocks, merged by the few numbers that decide how far apart a pair is.
 * Merging is what makes a union bound over 2^48 pairs a sum of some thousand terms. */
#ifndef SMCIM_ANALYSIS_HISTOGRAM_H
#define SMCIM_ANALYSIS_HISTOGRAM_H

#include "core/support.h"

enum { SMCIM_BIN_KEYS = 5, SMCIM_MAX_BINS = 1 << 21 };

/* A class of ordered pairs (sent, mistaken for), averaged over what is sent. */
typedef struct {
    double count;      /* pairs in the class */
    double wrong_bits; /* bits in which their labels differ, in all */
} smcim_pair_class;

/* The class of pairs that are in both of two classes, of different fields of the block. */
static inline smcim_pair_class smcim_join_classes(smcim_pair_class a, smcim_pair_class b)
{
    return (smcim_pair_class){a.count * b.count, a.count * b.wrong_bits + a.wrong_bits * b.count};
}

typedef struct {
    double key[SMCIM_BIN_KEYS]; /* equal to within 1e-9 in all of the bin's pairs */
    smcim_pair_class pairs;     /* their sum */
} smcim_bin;

/* Starts zeroed. */
typedef struct {
    smcim_bin *bins; /* [count], in the order of their first use */
    size_t count;    /* bins in use */
    size_t capacity; /* bins allocated, a power of two */
    uint32_t *slots; /* [2 capacity] hash table of bin numbers, from 1 */
} smcim_histogram;

smcim_status smcim_histogram_add(smcim_histogram *histogram, const smcim_bin *bin);
void smcim_histogram_clear(smcim_histogram *histogram);

#endif
