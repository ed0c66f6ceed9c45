/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DC blocker for one antenna. From each block of samples it subtracts a running mean,
 * m += (the block's mean - m) / k, where k counts blocks up to a limit. The long memory takes next
 * to nothing from a signal; but if what is left is mostly DC, as after a retune, k starts again.
 * A tone near 0 Hz would restart it without end, and the steps would spread the tone over the band.
 * So it restarts once, and not again until DC has been absent for as long as its memory. */
#ifndef SMCIM_PACKET_FRONT_END_DC_BLOCKER_H
#define SMCIM_PACKET_FRONT_END_DC_BLOCKER_H

#include "core/simd.h"
#include "link/link.h"

enum { SMCIM_DC_BLOCK = 32 }; /* samples that share a value of the mean */

typedef struct {
    int window;          /* blocks between two looks at what is left */
    int memory;          /* the most blocks in the mean */
    int remembered;      /* blocks in it so far */
    int seen;            /* blocks since the last look */
    int hold_off;        /* blocks until it may restart */
    smcim_lanes mean;    /* of a sample: re and im, four times over */
    smcim_lanes sum;     /* of what was left since the last look, likewise */
    smcim_lanes squares; /* all lanes together are its energy */
} smcim_dc_blocker;

/* For a link's signal at two samples a chip. */
smcim_dc_blocker smcim_dc_blocker_start(const smcim_link *link);

/* In place, on whole blocks. */
void smcim_block_dc(smcim_dc_blocker *blocker, smcim_complex *samples, size_t count);

#endif
