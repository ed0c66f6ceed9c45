/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The confidence interval of an error rate. */
#ifndef SMCIM_ANALYSIS_INTERVAL_H
#define SMCIM_ANALYSIS_INTERVAL_H

#include <math.h>

/* Wilson's 95% interval for a `rate` seen in `trials` independent trials. It is not empty when
 * no error was seen. */
static inline void smcim_confidence_interval(double rate, double trials, double *low, double *high)
{
    const double z = 1.959964;
    const double centre = rate * trials + z * z / 2;
    const double spread = z * sqrt(rate * (1 - rate) * trials + z * z / 4);
    *low = rate > 0 ? (centre - spread) / (trials + z * z) : 0;
    *high = rate < 1 ? (centre + spread) / (trials + z * z) : 1;
}

#endif
