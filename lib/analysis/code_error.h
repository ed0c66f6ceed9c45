/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's code error integral: the probability that a code's despread energy, with Rayleigh
 * fading on each of its branches, is exceeded by one of the codes that hold only noise. */
#ifndef SMCIM_ANALYSIS_CODE_ERROR_H
#define SMCIM_ANALYSIS_CODE_ERROR_H

enum { SMCIM_ENERGY_NODES = 2400 };

typedef struct {
    int branches;                       /* values summed in an energy, at most 32 */
    double weights[SMCIM_ENERGY_NODES]; /* the part of the integrand that the SNR leaves alone */
} smcim_code_error;

void smcim_code_error_init(smcim_code_error *integral, int branches, int rivals);

/* `snr` is the mean on one branch. */
double smcim_code_error_at(const smcim_code_error *integral, double snr);

#endif
