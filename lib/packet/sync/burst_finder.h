/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the packet receiver and the frame synchroniser share: the stages that find bursts, and the
 * tools and work space that following any burst takes. */
#ifndef SMCIM_PACKET_SYNC_BURST_FINDER_H
#define SMCIM_PACKET_SYNC_BURST_FINDER_H

#include "packet/sync/acquisition.h"

#include <smcim/despreader.h>

typedef struct {
    const smcim_modem_base *base;
    smcim_front_end front_end;
    smcim_preamble_detector detector;
    smcim_acquisition acquisition;
    smcim_sampler sampler;
    smcim_despreader *despreader;
    smcim_complex *chips[SMCIM_MAX_NR]; /* of the chirp or block last taken */
    smcim_complex *chirp_slopes[2];     /* [N] of the middle and the edge chirp */
    smcim_complex *code_slopes;         /* of the codebook's samples, place for place */
    float data_share; /* of the power in the last few blocks, what their codes explain */
    double data_end;  /* the place after those blocks */
    float *energies;  /* [nc] of the block last taken */
} smcim_burst_finder;

/* Clear it even after a failure. */
smcim_status smcim_burst_finder_init(smcim_burst_finder *finder, smcim_modem_base *base);
void smcim_burst_finder_clear(smcim_burst_finder *finder);
void smcim_burst_finder_restart(smcim_burst_finder *finder);

/* Takes the detector's next step. True if a burst is found, and then sets `*grid`. */
bool smcim_burst_finder_scan(smcim_burst_finder *finder, smcim_chip_grid *grid);

/* Input samples of silence that push all that can be used of a stream through. */
size_t smcim_burst_finder_flush_length(const smcim_burst_finder *finder);

#endif
