/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Coarse timing, CFO and SFO from chirps that sweep both ways. A CFO of f bins moves an up-chirp's
 * peak f chips early and a down-chirp's f chips late. So the preamble starts midway between where
 * its middle and its edge chirps seem to, and their distance is twice the CFO. The SFO moves the
 * last two edge chirps against the first two. The detector found the middle; this looks for the
 * edges. */
#ifndef SMCIM_PACKET_SYNC_EDGE_SEARCH_H
#define SMCIM_PACKET_SYNC_EDGE_SEARCH_H

#include "packet/sync/offsets.h"
#include "packet/sync/preamble_detector.h"

enum {
    /* Whole symbols that are read before a candidate's position. */
    SMCIM_EDGE_SEARCH_PAST = SMCIM_SLIP + SMCIM_EDGE_SYMBOLS + 1,
};

typedef struct {
    const smcim_preamble *preamble;
    int nr;
    int symbol;                         /* samples in a chirp */
    int reach;                          /* samples between the two peaks at the largest CFO */
    int slide;                          /* and between first and last edges at the largest SFO */
    smcim_complex *spare[SMCIM_MAX_NR]; /* for the filter's input */
    float *outputs;                     /* of the edge chirp's filter, around the candidate */
    float *scores;                      /* [SMCIM_SLIPS][2 reach + 1] by slip and distance */
    smcim_candidate candidate;
    float cap;    /* the most that one edge chirp adds to a score */
    float lowest; /* the score that a further hypothesis must exceed */
} smcim_edge_search;

smcim_status smcim_edge_search_init(smcim_edge_search *search, smcim_modem_base *base);

void smcim_edge_search_run(smcim_edge_search *search, smcim_chirp_filter *filter,
                           const smcim_history *history, const smcim_candidate *candidate);

/* Then gives the hypotheses one by one, the likeliest first, until the rest are hopeless. */
bool smcim_edge_search_next(smcim_edge_search *search, smcim_offsets *offsets);

#endif
