/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The matched filter for one preamble chirp, by overlap and save. A carrier offset only moves its
 * peak. Each antenna's power is divided by its own mean over a symbol before they are added, so
 * on any noise at any level an output is close to a sum of nr unit exponentials. */
#ifndef SMCIM_PACKET_SYNC_CHIRP_FILTER_H
#define SMCIM_PACKET_SYNC_CHIRP_FILTER_H

#include "dsp/fft.h"
#include "packet/front_end/front_end.h"

enum { SMCIM_HOP_SYMBOLS = 3 }; /* made at a time, from one symbol more of input */

typedef struct {
    int symbol;                /* places in a chirp */
    smcim_fft forward;         /* of four symbols */
    smcim_fft backward;        /* likewise */
    smcim_complex *spectra[2]; /* of the middle and the edge chirp, conjugated */
    float *powers;             /* of one antenna's transform */
} smcim_chirp_filter;

/* Clear it even after a failure. */
smcim_status smcim_chirp_filter_init(smcim_chirp_filter *filter, smcim_modem_base *base);
void smcim_chirp_filter_clear(smcim_chirp_filter *filter);

/* Writes SMCIM_HOP_SYMBOLS * symbol outputs: how well a chirp fits from each place on. */
void smcim_chirp_filter_run(smcim_chirp_filter *filter, const smcim_front_end *front_end,
                            int64_t place, bool middle, float *outputs);

#endif
