/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/code_error.h"

#include <math.h>

/* The trapezoidal rule in ln(energy), where the integrand is smooth and dies out at both ends. */
static const double FIRST_LOG = -42;
static const double LOG_STEP = 0.02;

static double energy_at(int node)
{
    return exp(FIRST_LOG + node * LOG_STEP);
}

/* P(wrong) is integrated, as the paper's 1 - integral of P(right) rounds to 0 below 1e-16. */
void smcim_code_error_init(smcim_code_error *integral, int branches, int rivals)
{
    integral->branches = branches;
    for (int node = 0; node < SMCIM_ENERGY_NODES; node++) {
        const double energy = energy_at(node);
        double term = exp(-energy); /* e^-x x^k / k! */
        double one_exceeds = term;
        double density = energy * LOG_STEP; /* x^(branches - 1) / (branches - 1)! dx */
        for (int k = 1; k < branches; k++) {
            term *= energy / k;
            one_exceeds += term;
            density *= energy / k;
        }
        const double any_exceeds = one_exceeds < 1 ? -expm1(rivals * log1p(-one_exceeds)) : 1;
        integral->weights[node] = rivals > 0 ? density * any_exceeds : 0;
    }
}

double smcim_code_error_at(const smcim_code_error *integral, double snr)
{
    double sum = 0;
    for (int node = 0; node < SMCIM_ENERGY_NODES; node++) {
        sum += integral->weights[node] * exp(-energy_at(node) / (1 + snr));
    }
    return sum * pow(1 + snr, -integral->branches);
}
