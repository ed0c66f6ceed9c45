/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds bursts in the history, for all links whose preambles have the same chirps:
 *
 *   history > interference rejection > preamble detector > edge search > CFO search > hypotheses
 *
 * This is work space only. What is remembered from step to step is in the caller's detector. */
#ifndef SMCIM_PACKET_SYNC_ACQUISITION_H
#define SMCIM_PACKET_SYNC_ACQUISITION_H

#include "packet/front_end/rejection.h"
#include "packet/sync/cfo_search.h"
#include "packet/sync/edge_search.h"

enum { SMCIM_MOST_HYPOTHESES = 6 }; /* two for each kind of node that a gateway hears by default */

/* Where a burst may be, and of which kind. */
typedef struct {
    smcim_offsets offsets;
    int kind;     /* its index among the preambles that were offered */
    bool certain; /* one channel matrix explains the whole preamble, so it is no false alarm */
    float score;
} smcim_hypothesis;

typedef struct {
    int nr;
    int symbol; /* samples in a chirp */
    smcim_rejection rejection;
    smcim_chirp_filter filter;
    smcim_edge_search edges;
    smcim_cfo_search cfo;
    bool saw_only_noise; /* the detector's last step looked for interference, and found none */
} smcim_acquisition;

/* `longest` is the most chips in a symbol interval of those links. Clear it even after a failure.
 */
smcim_status smcim_acquisition_init(smcim_acquisition *acquisition, smcim_modem_base *base,
                                    int longest);
void smcim_acquisition_clear(smcim_acquisition *acquisition);

/* The horizon at which the detector can take its next step. */
int64_t smcim_detection_due(const smcim_acquisition *acquisition,
                            const smcim_preamble_detector *detector);

/* Takes that step. Writes up to SMCIM_MOST_CANDIDATES candidates, and returns how many. Without
 * `reject`, it takes the samples as they are. */
int smcim_detect_preambles(smcim_acquisition *acquisition, smcim_preamble_detector *detector,
                           const smcim_history *history, bool reject, smcim_candidate *candidates);

/* Writes the likely hypotheses for a candidate, the best first, and returns how many. `data_share`
 * is the share of the power that is known to be another burst's data. */
int smcim_acquire(smcim_acquisition *acquisition, const smcim_history *history,
                  const smcim_candidate *candidate, const smcim_preamble *const *kinds,
                  int kind_count, float data_share, smcim_hypothesis *hypotheses);

/* Samples of history that a burst needs until it is found, and of silence after a stream's end. */
static inline int64_t smcim_acquisition_depth(const smcim_acquisition *acquisition)
{
    return (int64_t)(SMCIM_LATEST_REPORT + SMCIM_EDGE_SEARCH_PAST + 4) * acquisition->symbol;
}

#endif
