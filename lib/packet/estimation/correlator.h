/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Work space for reading one link's bursts, which they take turns to use: the chip sampler, the
 * despreader, and the waveform of every chirp and code with its time derivative. */
#ifndef SMCIM_PACKET_ESTIMATION_CORRELATOR_H
#define SMCIM_PACKET_ESTIMATION_CORRELATOR_H

#include "packet/format/modem_base.h"
#include "packet/format/segments.h"
#include "packet/sync/offsets.h"

#include <smcim/despreader.h>

typedef struct {
    const smcim_modem_base *base;
    smcim_sampler sampler;
    smcim_despreader *despreader;
    smcim_complex *chips[SMCIM_MAX_NR];  /* of the chirp or block last sampled */
    smcim_complex *chirp_derivatives[2]; /* [N] of the middle and the edge chirp */
    smcim_complex *code_derivatives;     /* of the codebook's samples, index for index */
    smcim_complex *pilots;               /* [preamble symbols][nr] each chirp's despread value */
    float *energies;                     /* [nc] of the block last despread */
} smcim_correlator;

/* A chirp or a code: phase * chips[n]. */
typedef struct {
    const smcim_complex *chips;
    const smcim_complex *derivative;
    smcim_complex phase;
    int length;
} smcim_waveform;

/* Clear it even after a failure. */
smcim_status smcim_correlator_init(smcim_correlator *correlator, smcim_modem_base *base);
void smcim_correlator_clear(smcim_correlator *correlator);

smcim_waveform smcim_chirp_waveform(const smcim_correlator *correlator, int symbol);
smcim_waveform smcim_code_waveform(const smcim_correlator *correlator, int code);

/* The first chip of a block, counted from the burst's first. Block 0 follows the preamble. */
static inline double smcim_block_start(const smcim_modem_base *base, int block)
{
    return (double)smcim_burst_chips(base->link, block);
}

/* What `intervals` of the sampled chips say of the timing, if they carry waveforms[which], one of
 * `count`. A despread value times gains[r] has noise of variance 1. */
smcim_timing_evidence smcim_measure_timing(const smcim_correlator *correlator, int intervals,
                                           const smcim_waveform *waveforms, int count, int which,
                                           const float *gains);

#endif
