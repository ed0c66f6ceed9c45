/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Multipath that is short against a chip, to first order: y = h z + g z', where z' is the time
 * derivative of what was sent. Decoding does not need g, but without it an urban channel leaves a
 * subtracted packet only 15 dB down. It is fitted by weighted least squares over a window, as a
 * constant. */
#ifndef SMCIM_PACKET_SIC_DELAY_TAPS_H
#define SMCIM_PACKET_SIC_DELAY_TAPS_H

#include "packet/estimation/window.h"

typedef struct {
    bool significant;                                /* they stand out of their own error */
    smcim_complex paths[SMCIM_MAX_NT][SMCIM_MAX_NR]; /* g, with the shared rotation taken out */
} smcim_delay_taps;

/* All of the window's steps are known, and have been observed. */
void smcim_fit_delay_taps(const smcim_window *window, smcim_delay_taps *taps);

#endif
