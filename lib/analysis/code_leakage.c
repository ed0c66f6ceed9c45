/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/code_leakage.h"

#include "channel/kernels.h"

#include <stdlib.h>
#include <string.h>

/* A code that the earlier ones span to within rounding brings no noise of its own. */
static const double DEPENDENT = 1e-5;

/* Works on the upper triangle of `gram` [nc][nc], and uses it up. */
static void factorise(smcim_code_leakage *leakage, double complex *gram)
{
    const size_t nc = leakage->nc;
    for (size_t j = 0; j < nc; j++) {
        const double complex *row = gram + j * nc;
        const double pivot = creal(row[j]);
        for (size_t a = j; pivot > DEPENDENT && a < nc; a++) {
            leakage->factor[j * leakage->stride + a] = (smcim_complex)(row[a] / sqrt(pivot));
            const double complex share = conj(row[a]) / pivot;
            for (size_t b = a; a > j && b < nc; b++) {
                gram[a * nc + b] -= share * row[b];
            }
        }
    }
}

smcim_status smcim_code_leakage_init(smcim_code_leakage *leakage, const smcim_codebook *codebook)
{
    if (codebook->worst_correlation == 0) {
        return SMCIM_OK;
    }
    const int nc = codebook->count;
    if (nc > SMCIM_MAX_LEAKY_CODES) {
        return SMCIM_REFUSE("nc = %d: codes that are not orthogonal can be simulated after "
                            "despreading up to %d; beyond, use the domain \"chips\"",
                            nc, SMCIM_MAX_LEAKY_CODES);
    }
    leakage->nc = nc;
    leakage->stride = (nc + SMCIM_VECTOR_SAMPLES - 1) / SMCIM_VECTOR_SAMPLES * SMCIM_VECTOR_SAMPLES;
    leakage->rows = smcim_allocate((size_t)nc * leakage->stride, sizeof(smcim_complex));
    leakage->factor = smcim_allocate((size_t)nc * leakage->stride, sizeof(smcim_complex));
    double complex *gram = smcim_allocate((size_t)nc * nc, sizeof *gram);
    if (!leakage->rows || !leakage->factor || !gram) {
        free(gram);
        return SMCIM_OUT_OF_MEMORY("the codes' correlations");
    }
    for (int a = 0; a < nc; a++) {
        for (int b = 0; b < nc; b++) {
            leakage->rows[a * leakage->stride + b] = smcim_correlation(codebook, a, b);
            gram[a * nc + b] = leakage->rows[a * leakage->stride + b];
        }
    }
    factorise(leakage, gram);
    free(gram);
    return SMCIM_OK;
}

void smcim_code_leakage_clear(smcim_code_leakage *leakage)
{
    free(leakage->rows);
    free(leakage->factor);
}

/* Value k needs the noise values up to k only, so going downwards works in place. */
SMCIM_KERNEL void leak(const smcim_code_leakage *leakage, const int32_t *codes, int slots,
                       smcim_complex (*arriving)[2], int count, smcim_complex *despread)
{
    const size_t nc = leakage->nc;
    const size_t stride = leakage->stride;
    for (size_t end = nc; end > 0;) {
        const size_t first = (end - 1) / SMCIM_VECTOR_SAMPLES * SMCIM_VECTOR_SAMPLES;
        for (int row = 0; row < count; row++) {
            smcim_complex *values = despread + row * nc;
            smcim_weighted_sum sum = {0};
            for (int slot = 0; slot < slots; slot++) {
                smcim_sum_add(&sum, &arriving[row][slot],
                              &leakage->rows[codes[slot] * stride + first]);
            }
            for (size_t j = 0; j < end; j++) {
                smcim_sum_add(&sum, &values[j], &leakage->factor[j * stride + first]);
            }
            const smcim_lanes total = SMCIM_SUM_TOTAL(sum);
            if (end - first == SMCIM_VECTOR_SAMPLES) {
                SMCIM_VECTOR_AT(&values[first]) = total;
            } else {
                for (size_t k = 0; k < end - first; k++) {
                    values[first + k] = smcim_cartesian(total[2 * k], total[2 * k + 1]);
                }
            }
        }
        end = first;
    }
}

SMCIM_FAST void leak_fast(const smcim_code_leakage *leakage, const int32_t *codes, int slots,
                          smcim_complex (*arriving)[2], int count, smcim_complex *despread)
{
    leak(leakage, codes, slots, arriving, count, despread);
}

void smcim_leak(const smcim_code_leakage *leakage, const int32_t *codes, int slots,
                smcim_complex (*arriving)[2], int count, smcim_complex *despread)
{
    SMCIM_RUN(leak, leakage, codes, slots, arriving, count, despread);
}
