/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The spatial covariance R = E[y y^H] of an antenna array, and its two factorisations. */
#ifndef SMCIM_DSP_COVARIANCE_H
#define SMCIM_DSP_COVARIANCE_H

#include "core/support.h"

typedef struct {
    int size; /* antennas */
    smcim_complex at[SMCIM_MAX_NR][SMCIM_MAX_NR];
} smcim_matrix;

/* The sample covariance of `count` samples. */
void smcim_covariance(const smcim_complex *const *rows, int antennas, int count,
                      smcim_matrix *covariance);

float smcim_trace(const smcim_matrix *matrix);

/* The largest |R_ij|^2 / (R_ii R_jj): about 1 / count for independent noise. */
float smcim_largest_coherence(const smcim_matrix *covariance);

/* Forward substitution with the Cholesky factor: the samples' covariance becomes I. A row that is
 * only a combination of earlier ones becomes zero. `outputs` may be `inputs`. */
void smcim_whiten(const smcim_matrix *covariance, const smcim_complex *const *inputs,
                  smcim_complex *const *outputs, int count);

/* Cyclic Jacobi method: R = U diag(powers) U^H. Writes U^H, whose rows are the eigenbeams, and
 * spoils `covariance`. Pairs whose coherence is below `negligible` are left as they are. */
void smcim_eigenbeams(smcim_matrix *covariance, float negligible, smcim_matrix *beams,
                      float *powers);

#endif
