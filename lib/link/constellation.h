/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Gray-labelled PSK and square QAM of unit mean power, and their slicers. */
#ifndef SMCIM_LINK_CONSTELLATION_H
#define SMCIM_LINK_CONSTELLATION_H

#include "core/support.h"

enum { SMCIM_MAX_POINTS = 256 };

typedef struct {
    bool qam;                               /* square QAM, else PSK */
    int size;                               /* M */
    int bits;                               /* log2 M */
    int symmetry;                           /* rotations by 2 pi / symmetry map it onto itself */
    float peak;                             /* the largest magnitude of a point */
    float qam_step;                         /* distance between neighbouring QAM levels */
    smcim_complex points[SMCIM_MAX_POINTS]; /* by label */
} smcim_constellation;

void smcim_constellation_init(smcim_constellation *constellation, bool qam, int size);

/* The ML metric of the symbol x, from a matched filter's output u, whose mean is gain * x:
 * |y|^2 - |y - hx|^2 = 2 Re(x* u) - gain |x|^2. */
static inline float smcim_symbol_score(smcim_complex x, smcim_complex u, float gain)
{
    return 2 * (crealf(x) * crealf(u) + cimagf(x) * cimagf(u)) - gain * smcim_power(x);
}

/* The label with the best score. */
int smcim_slice(const smcim_constellation *constellation, smcim_complex u, float gain);

#endif
