/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The large work space for finding and decoding bursts. It remembers nothing once the stream has
 * moved on, so all bursts of a receiver share it, and so may all receivers that run on one thread.
 */
#ifndef SMCIM_PACKET_DEMOD_WORKSPACE_H
#define SMCIM_PACKET_DEMOD_WORKSPACE_H

#include "link/demapper.h"
#include "link/map_demapper.h"
#include "packet/demod/robust_metric.h"
#include "packet/estimation/measurements.h"
#include "packet/format/codec.h"
#include "packet/sync/acquisition.h"

enum { SMCIM_MOST_LINKS = 128, SMCIM_MOST_SEARCHES = 16 }; /* 8 SFs, with either sweep */

/* For one link. */
typedef struct {
    smcim_modem_base base;
    int search; /* the index of the one that finds its preambles */
    smcim_correlator correlator;
    smcim_demapper demapper;
    smcim_codec codec;
    smcim_complex *rotations;                   /* [SMCIM_ROTATION_PERIOD][nt] */
    uint16_t aliases[SMCIM_NETWORKS_PER_CHECK]; /* ids that pass our own header check */
    uint8_t *air;                               /* a segment's bits */
    float *llrs; /* by bit: from the demapper to the FEC decoder, and back */
    /* The plain decoder's. */
    smcim_complex *despread; /* [block][despread_per_block] */
    float *noises;           /* [block] */
    smcim_complex *csi;      /* [nr][nt] */
    /* The robust decoder's, and the canceller's. */
    smcim_window window;
    smcim_robust_metric metric;
    smcim_map_demapper map_demapper;
    float *priors;     /* by bit: the FEC decoder's LLRs, */
    float *extrinsics; /* and what the demapper adds to them */
    smcim_resampler shaper;
    smcim_complex *rebuilt[SMCIM_MAX_NR]; /* one interval's samples */
} smcim_link_workspace;

/* For all links whose preambles have the same chirps. */
typedef struct {
    smcim_acquisition acquisition;
    smcim_preamble_detector rescanner; /* for a second look at the history */
    int count;
    smcim_link_workspace *links[SMCIM_MOST_LINKS];
    const smcim_preamble *preambles[SMCIM_MOST_LINKS];
} smcim_search_workspace;

typedef struct {
    int link_count;
    smcim_link_workspace *links[SMCIM_MOST_LINKS];
    int search_count;
    smcim_search_workspace *searches[SMCIM_MOST_SEARCHES];
    int finest_search;               /* the one with the shortest chirps */
    const smcim_modem_base *slowest; /* the link with the longest codes */
    int64_t least_depth;             /* samples of history that any one segment needs */
    smcim_report report;             /* of the packet being delivered */
    smcim_arena arena;
} smcim_workspace;

/* Destroy it even after a failure. */
smcim_status smcim_workspace_create(const smcim_link *const *links, int count,
                                    const smcim_modem_config *config, smcim_workspace **workspace);
void smcim_workspace_destroy(smcim_workspace *workspace);

#endif
