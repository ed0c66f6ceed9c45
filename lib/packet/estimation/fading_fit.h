/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fits the channel smoother's model to its pilots by maximum likelihood: the Doppler spread, the
 * residual CFO and the carrier's drift. Time is in symbol intervals, and phase in cycles. */
#ifndef SMCIM_PACKET_ESTIMATION_FADING_FIT_H
#define SMCIM_PACKET_ESTIMATION_FADING_FIT_H

#include "packet/estimation/channel_smoother.h"

typedef struct {
    int dopplers;       /* how many of smcim_dopplers are allowed */
    double most_drift;  /* of the carrier, in all; 0 if none is allowed */
    double known_drift; /* the part of it that was removed before the pilots were taken */
} smcim_fading_limits;

/* Sets the Doppler. Writes each value's log-likelihood relative to the best: minus infinity for
 * those beyond the point where it had clearly fallen. */
void smcim_fit_doppler(smcim_smoother *smoother, const smcim_fading_limits *limits,
                       float likelihoods[SMCIM_DOPPLERS]);

/* Sets the carrier and the Doppler from nothing, by a grid search over CFOs up to `most_cfo`. */
void smcim_search_carrier(smcim_smoother *smoother, const smcim_fading_limits *limits,
                          double most_cfo);

typedef struct {
    double cfo;   /* standard errors, from the likelihood's curvature */
    double drift; /* 0 if none is allowed */
    double span;  /* the time that the pilots cover */
} smcim_carrier_errors;

/* Moves the carrier towards the nearest maximum, and its centre to the middle of the pilots. */
smcim_carrier_errors smcim_refine_carrier(smcim_smoother *smoother,
                                          const smcim_fading_limits *limits);

#endif
