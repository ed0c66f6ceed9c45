/* SPDX-License-Identifier: GPL-3.0-or-later */
/* CPM-SS codes, in this project's own construction: MSK of cyclic shifts of a maximal-length
 * sequence. docs/schemes.md defines it. */
#include "link/codebook.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_PHASES = 64 };

/* Shifts whose worst correlations differ by less than this tie, and the lowest wins. It is far
 * above rounding and below any true difference, so every CPU picks the same codes. */
static const double TIE = 1e-9;

/* By SF, the bits of the register that are fed back: x^5 + x^2 + 1, x^6 + x + 1, and so on. */
static const unsigned feedback[13] = {[5] = 0x05, [6] = 0x03,  [7] = 0x03,  [8] = 0x1d,
                                      [9] = 0x11, [10] = 0x09, [11] = 0x05, [12] = 0x53};

/* Two periods of the MSK phase, in steps of pi / (2 P). A one advances it, a zero retards it. */
static void accumulate_phase(int sf, int oversampling, int samples, uint8_t *phases)
{
    const int steps_per_cycle = 4 * oversampling;
    unsigned shift_register = 1;
    int phase = 0;
    for (int n = 0; n < samples; n++) {
        phases[n] = (uint8_t)phase;
        phase = (phase + steps_per_cycle + ((shift_register & 1) ? 1 : -1)) % steps_per_cycle;
        if ((n + 1) % oversampling == 0) {
            const unsigned next = (unsigned)__builtin_parity(shift_register & feedback[sf]);
            shift_register = (shift_register >> 1) | (next << (sf - 1));
        }
    }
}

/* Counting the phase differences keeps the sum exact until the last few terms. */
static double complex correlate(const uint8_t *phases, int length, int lag, int steps_per_cycle)
{
    int counts[2 * MAX_PHASES] = {0};
    for (int n = 0; n < length; n++) {
        counts[steps_per_cycle + phases[n + lag] - phases[n]]++;
    }
    double complex sum = 0;
    for (int step = 0; step < steps_per_cycle; step++) {
        const int count = counts[step] + counts[step + steps_per_cycle];
        sum += count * cexp(2 * SMCIM_PI * I * step / steps_per_cycle);
    }
    return sum / length;
}

/* Each new code is the shift whose worst correlation with those before it is lowest. */
static void choose_shifts(smcim_codebook *codebook, int oversampling, const double *magnitudes,
                          double *worst)
{
    const int chips = codebook->length / oversampling;
    int shift = 0;
    for (int k = 0; k < codebook->count; k++) {
        codebook->codes[k].offset = shift * oversampling;
        codebook->worst_correlation = fmaxf(codebook->worst_correlation, (float)worst[shift]);
        int next = 0;
        for (int s = 0; s < chips; s++) {
            const double magnitude = s == shift ? INFINITY : magnitudes[abs(s - shift)];
            worst[s] = magnitude > worst[s] ? magnitude : worst[s];
            next = worst[s] < worst[next] - TIE ? s : next;
        }
        shift = next;
    }
}

smcim_status smcim_cpm_fill(smcim_codebook *codebook, int sf, int oversampling)
{
    const int length = codebook->length;
    const int chips = length / oversampling;
    const int steps_per_cycle = 4 * oversampling;
    uint8_t *phases = smcim_allocate(2, length);
    double *magnitudes = smcim_allocate(chips, 2 * sizeof(double));
    if (!phases || !magnitudes) {
        free(phases);
        free(magnitudes);
        return SMCIM_OUT_OF_MEMORY("the CPM codebook");
    }

    accumulate_phase(sf, oversampling, 2 * length, phases);
    for (int n = 0; n < 2 * length; n++) {
        codebook->samples[n] = smcim_phasor((double)phases[n] / steps_per_cycle);
    }
    for (int lag = 0; lag < length; lag += oversampling) {
        const double complex rho = correlate(phases, length, lag, steps_per_cycle);
        codebook->correlations[lag] = (smcim_complex)rho;
        magnitudes[lag / oversampling] = cabs(rho);
    }
    choose_shifts(codebook, oversampling, magnitudes, magnitudes + chips);
    free(phases);
    free(magnitudes);
    return SMCIM_OK;
}
