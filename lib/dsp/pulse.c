/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/pulse.h"

#include "core/support.h"

#include <math.h>

static const double ROLL_OFF = 0.25;
static const double KAISER_BETA = 5; /* 54 dB */

/* Both pulses have points where the formula reads 0 / 0; a hair aside it is as good. */
static const double ASIDE = 1e-7;

double smcim_rrc_pulse(double time)
{
    const double t = fabs(time) + ASIDE;
    if (fabs(time) >= SMCIM_PULSE_REACH) {
        return 0;
    }
    const double scaled = 4 * ROLL_OFF * t;
    return (sin(SMCIM_PI * t * (1 - ROLL_OFF)) + scaled * cos(SMCIM_PI * t * (1 + ROLL_OFF))) /
           (SMCIM_PI * t * (1 - scaled * scaled));
}

double smcim_raised_cosine_slope(int chips)
{
    const double scaled = 2 * ROLL_OFF * (chips + ASIDE);
    const double taper = cos(SMCIM_PI * scaled / 2) / (1 - scaled * scaled);
    return chips == 0 ? 0 : taper * (chips % 2 ? -1 : 1) / chips;
}

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; k < 20; k++) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

double smcim_channel_lowpass(double time)
{
    const double t = fabs(time) + ASIDE;
    const double edge = t / SMCIM_LOWPASS_REACH;
    if (edge >= 1) {
        return 0;
    }
    const double window = bessel_i0(KAISER_BETA * sqrt(1 - edge * edge)) / bessel_i0(KAISER_BETA);
    return window * sin(2 * SMCIM_PI * t) / (SMCIM_PI * t);
}
