/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/scalars.h"

#include <math.h>

smcim_complex smcim_phasor(double cycles)
{
    const double angle = 2 * SMCIM_PI * (cycles - floor(cycles));
    return smcim_cartesian((float)cos(angle), (float)sin(angle));
}
