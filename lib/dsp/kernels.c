/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/kernels.h"

#include "core/simd.h"

#include <math.h>
#include <string.h>

SMCIM_KERNEL void column_energies(const smcim_complex *values, size_t rows, size_t columns,
                                  float *energies)
{
    size_t k = 0;
    for (; k + SMCIM_LANES <= columns; k += SMCIM_LANES) {
        smcim_lanes low = {0};
        smcim_lanes high = {0};
        for (size_t row = 0; row < rows; row++) {
            const smcim_lanes *parts = (const smcim_lanes *)(values + row * columns + k);
            low += parts[0] * parts[0];
            high += parts[1] * parts[1];
        }
        *(smcim_lanes *)(energies + k) = SMCIM_EVEN_LANES(low, high) + SMCIM_ODD_LANES(low, high);
    }
    if (k + SMCIM_LANES / 2 <= columns) {
        smcim_lanes sums = {0};
        for (size_t row = 0; row < rows; row++) {
            const smcim_lanes parts = *(const smcim_lanes *)(values + row * columns + k);
            sums += parts * parts;
        }
        sums = SMCIM_EVEN_LANES(sums, sums) + SMCIM_ODD_LANES(sums, sums);
        memcpy(energies + k, &sums, sizeof sums / 2);
        k += SMCIM_LANES / 2;
    }
    for (; k < columns; k++) {
        energies[k] = 0;
        for (size_t row = 0; row < rows; row++) {
            energies[k] += smcim_power(values[row * columns + k]);
        }
    }
}

SMCIM_FAST void column_energies_fast(const smcim_complex *values, size_t rows, size_t columns,
                                     float *energies)
{
    column_energies(values, rows, columns, energies);
}

void smcim_column_energies(const smcim_complex *values, int rows, int columns, float *energies)
{
    SMCIM_RUN(column_energies, values, rows, columns, energies);
}

/* Two passes that both vectorise, with no branch on the data. */
SMCIM_KERNEL int index_of_max(const float *values, int count)
{
    const float largest = smcim_max_of(values, count);
    int first = count;
    for (int i = 0; i < count; i++) {
        const int candidate = values[i] == largest ? i : count;
        first = candidate < first ? candidate : first;
    }
    return first < count ? first : 0;
}

SMCIM_FAST int index_of_max_fast(const float *values, int count)
{
    return index_of_max(values, count);
}

int smcim_index_of_max(const float *values, int count)
{
    return SMCIM_RUN(index_of_max, values, count);
}

double smcim_peak_offset(float before, float at, float after)
{
    const float curvature = 2 * at - before - after;
    return curvature > 0 ? smcim_clamp((after - before) / (2 * curvature), -0.5F, 0.5F) : 0;
}

/* Few values are above, so a group is searched only if its largest is. */
SMCIM_KERNEL int indices_above(const float *values, int count, float threshold, int *indices)
{
    enum { GROUP = 16 };
    int found = 0;
    for (int start = 0; start < count; start += GROUP) {
        const bool whole = start + GROUP <= count;
        if (whole && !(smcim_max_of(values + start, GROUP) > threshold)) {
            continue;
        }
        for (int i = start; i < (whole ? start + GROUP : count); i++) {
            indices[found] = i;
            found += values[i] > threshold;
        }
    }
    return found;
}

SMCIM_FAST int indices_above_fast(const float *values, int count, float threshold, int *indices)
{
    return indices_above(values, count, threshold, indices);
}

int smcim_indices_above(const float *values, int count, float threshold, int *indices)
{
    return SMCIM_RUN(indices_above, values, count, threshold, indices);
}
