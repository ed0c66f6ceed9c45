/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/histogram.h"

#include <stdlib.h>

/* Keys are often round numbers, so the edges between cells are set off from those. Two equal keys
 * that rounding still parts only cost a bin. */
static int64_t cell(double key)
{
    return (int64_t)((key + 4096) * 1e9 + 0.381966);
}

static bool same_cells(const double *a, const double *b)
{
    bool same = true;
    for (int i = 0; i < SMCIM_BIN_KEYS; i++) {
        same &= cell(a[i]) == cell(b[i]);
    }
    return same;
}

/* The slot that holds the key's bin, or the empty one where it belongs. */
static uint32_t *find_slot(const smcim_histogram *histogram, const double *key)
{
    uint64_t hash = 0;
    for (int i = 0; i < SMCIM_BIN_KEYS; i++) {
        hash = (hash ^ (hash >> 29) ^ (uint64_t)cell(key[i])) * 0x9E3779B97F4A7C15U;
    }
    for (hash >>= 32;; hash++) {
        uint32_t *slot = &histogram->slots[hash & (2 * histogram->capacity - 1)];
        if (*slot == 0 || same_cells(histogram->bins[*slot - 1].key, key)) {
            return slot;
        }
    }
}

static smcim_status grow(smcim_histogram *histogram)
{
    const size_t capacity = histogram->capacity ? 2 * histogram->capacity : 64;
    if (capacity > SMCIM_MAX_BINS) {
        return SMCIM_REFUSE("the link has too many different distances between blocks: theory "
                            "handles %d",
                            SMCIM_MAX_BINS);
    }
    smcim_bin *bins = realloc(histogram->bins, capacity * sizeof *bins);
    histogram->bins = bins ? bins : histogram->bins;
    uint32_t *slots = bins ? smcim_allocate(2 * capacity, sizeof *slots) : NULL;
    if (!slots) {
        return SMCIM_OUT_OF_MEMORY("the distances between blocks");
    }
    free(histogram->slots);
    histogram->slots = slots;
    histogram->capacity = capacity;
    for (size_t i = 0; i < histogram->count; i++) {
        *find_slot(histogram, bins[i].key) = (uint32_t)i + 1;
    }
    return SMCIM_OK;
}

smcim_status smcim_histogram_add(smcim_histogram *histogram, const smcim_bin *bin)
{
    if (histogram->count == histogram->capacity) {
        SMCIM_TRY(grow(histogram));
    }
    uint32_t *slot = find_slot(histogram, bin->key);
    if (*slot == 0) {
        histogram->bins[histogram->count++] = *bin;
        *slot = (uint32_t)histogram->count;
    } else {
        histogram->bins[*slot - 1].pairs.count += bin->pairs.count;
        histogram->bins[*slot - 1].pairs.wrong_bits += bin->pairs.wrong_bits;
    }
    return SMCIM_OK;
}

void smcim_histogram_clear(smcim_histogram *histogram)
{
    free(histogram->bins);
    free(histogram->slots);
    *histogram = (smcim_histogram){0};
}
