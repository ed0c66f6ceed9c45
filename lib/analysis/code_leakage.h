/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What codes that are not orthogonal do to despread values, without spreading anything: a code
 * leaks into the others by their correlation, and the noise is correlated in the same way. */
#ifndef SMCIM_ANALYSIS_CODE_LEAKAGE_H
#define SMCIM_ANALYSIS_CODE_LEAKAGE_H

#include "link/codebook.h"

enum { SMCIM_MAX_LEAKY_CODES = 1024 };

typedef struct {
    int nc;                /* codes */
    int stride;            /* nc, padded to whole vectors */
    smcim_complex *rows;   /* [nc][stride] what each code leaves in every despread value */
    smcim_complex *factor; /* [nc][stride] the same for each white noise value: a Cholesky factor */
} smcim_code_leakage;

/* Leaves `rows` NULL for orthogonal codes. `leakage` starts zeroed; clear it even on failure. */
smcim_status smcim_code_leakage_init(smcim_code_leakage *leakage, const smcim_codebook *codebook);
void smcim_code_leakage_clear(smcim_code_leakage *leakage);

/* `despread` [count][nc] comes in as white noise. It goes out as correlated noise, plus what
 * arriving[row][slot] on codes[slot] leaves in each value. */
void smcim_leak(const smcim_code_leakage *leakage, const int32_t *codes, int slots,
                smcim_complex (*arriving)[2], int count, smcim_complex *despread);

#endif
