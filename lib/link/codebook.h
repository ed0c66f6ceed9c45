/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The spreading codes. In every built-in family a code is a window into one long sequence,
 * times a constant phase, so 4096 codes cost no more memory than two. */
#ifndef SMCIM_LINK_CODEBOOK_H
#define SMCIM_LINK_CODEBOOK_H

#include "core/support.h"

#include <smcim/link.h>

typedef enum { SMCIM_CHIRP, SMCIM_ZC, SMCIM_CPM, SMCIM_USER } smcim_family;

typedef struct {
    int offset;          /* where the code's window starts */
    int bin;             /* chirp and ZC: the code is code 0 moved up by this many FFT bins */
    smcim_complex phase; /* z[n] = phase * samples[offset + n] */
} smcim_code;

typedef struct {
    smcim_family family;
    int count;                   /* nc */
    int length;                  /* L */
    smcim_code *codes;           /* [count] */
    smcim_complex *samples;      /* [2 length], or a user's [count][length] */
    smcim_complex *correlations; /* CPM: [length] by lag. User: [count][count]. Else NULL */
    float worst_correlation;     /* the largest |rho| between two codes */
    float peak;                  /* the largest magnitude of a sample */
} smcim_codebook;

/* Checks the settings that concern codes, and builds them. Clear it even after a failure. */
smcim_status smcim_codebook_init(smcim_codebook *codebook, smcim_family family,
                                 const smcim_link_config *config);
void smcim_codebook_clear(smcim_codebook *codebook);

/* Sets the samples, offsets and correlations of a CPM codebook whose memory is in place. */
smcim_status smcim_cpm_fill(smcim_codebook *codebook, int sf, int oversampling);

/* rho = mean of z_a[n] conj(z_b[n]): what code a leaves in the despread value of code b. */
smcim_complex smcim_correlation(const smcim_codebook *codebook, int a, int b);

static inline const smcim_complex *smcim_code_window(const smcim_codebook *codebook, int index)
{
    return codebook->samples + codebook->codes[index].offset;
}

/* Sample n of the up-chirp exp(j 2 pi (n^2 / 2L - n / 2)), LoRa's symbol 0. */
smcim_complex smcim_chirp_sample(int length, long long n);

#endif
