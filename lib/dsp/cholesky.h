/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cholesky factorisation of a small Hermitian matrix A = L L^H, with forward substitution. */
#ifndef SMCIM_DSP_CHOLESKY_H
#define SMCIM_DSP_CHOLESKY_H

#include "core/simd.h"
#include "core/support.h"

enum { SMCIM_MOST_EQUATIONS = 32, SMCIM_MOST_COLUMNS = 80 };

/* [A | B], real and imaginary parts apart. Only A's upper triangle counts; the rest of a row, up to
 * a whole vector, must be finite. */
typedef struct {
    int equations;
    int columns;
    _Alignas(32) float re[SMCIM_MOST_EQUATIONS][SMCIM_MOST_COLUMNS];
    _Alignas(32) float im[SMCIM_MOST_EQUATIONS][SMCIM_MOST_COLUMNS];
} smcim_linear_system;

/* Sets the size, and every element to zero. */
void smcim_linear_system_start(smcim_linear_system *system, int equations, int columns);

static inline void smcim_set_element(smcim_linear_system *system, int row, int column,
                                     smcim_complex value)
{
    system->re[row][column] = crealf(value);
    system->im[row][column] = cimagf(value);
}

static inline smcim_complex smcim_element(const smcim_linear_system *system, int row, int column)
{
    return smcim_cartesian(system->re[row][column], system->im[row][column]);
}

/* Turns [A | B] into [L^H | inverse(L) B]. */
void smcim_cholesky(smcim_linear_system *system);

#endif
