/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits the channel smoother's model to its soundings by maximum likelihood: the Doppler spread, the
 * residual CFO and the carrier's drift. Time is in symbol intervals, and phase in cycles. */
#ifndef SMCIM_PACKET_SYNC_FADING_FIT_H
#define SMCIM_PACKET_SYNC_FADING_FIT_H

#include "packet/sync/channel_smoother.h"

typedef struct {
    int dopplers;       /* how many of smcim_dopplers are allowed */
    double most_drift;  /* of the carrier, in all; 0 if none is allowed */
    double known_drift; /* the part of it that was removed before the soundings were taken */
} smcim_fading_limits;

/* Sets the Doppler. Writes each value's log-likelihood relative to the best: minus infinity for
 * those beyond the point where it had clearly fallen. */
void smcim_fit_doppler(smcim_smoother *smoother, const smcim_fading_limits *limits,
                       float likelihoods[SMCIM_DOPPLERS]);

/* Sets the carrier and the Doppler from nothing, by a grid search over CFOs up to `most_cfo`. */
void smcim_search_carrier(smcim_smoother *smoother, const smcim_fading_limits *limits,
                          double most_cfo);

/* Moves the carrier towards the nearest maximum. */
void smcim_refine_carrier(smcim_smoother *smoother, const smcim_fading_limits *limits);

#endif
