/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Matched filter for one preamble chirp, by overlap and save, at two samples a chip. A CFO only
 * moves its peak. Each antenna's power is divided by its own mean over a symbol before they are
 * added (CFAR), so on any noise at any level an output is close to a sum of nr unit exponentials.
 */
#ifndef SMCIM_PACKET_SYNC_CHIRP_FILTER_H
#define SMCIM_PACKET_SYNC_CHIRP_FILTER_H

#include "dsp/matched_filter.h"
#include "packet/front_end/front_end.h"

enum { SMCIM_HOP_SYMBOLS = 3 }; /* made at a time, from one symbol more of input */

typedef struct {
    int nr;
    int symbol;                  /* samples in a chirp */
    smcim_fft_plan plan;         /* of four symbols */
    smcim_complex *responses[2]; /* of the filters for the middle and the edge chirp */
    float *sums; /* [SMCIM_HOP_SYMBOLS][symbol] for the detector, as all channels share this */
} smcim_chirp_filter;

/* Clear it even after a failure. */
smcim_status smcim_chirp_filter_init(smcim_chirp_filter *filter, smcim_modem_base *base);
void smcim_chirp_filter_clear(smcim_chirp_filter *filter);

/* Reads SMCIM_HOP_SYMBOLS + 1 symbols from each of the nr `rows`. Writes SMCIM_HOP_SYMBOLS symbols
 * of outputs: how well a chirp fits from each sample on. Nothing is kept between runs. */
void smcim_chirp_filter_run(smcim_chirp_filter *filter, const smcim_complex *const *rows,
                            bool middle, float *outputs);

#endif
