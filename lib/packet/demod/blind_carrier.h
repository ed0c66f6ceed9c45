/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Non-data-aided maximum-likelihood estimation of CFO and drift, for a still channel. The pilots
 * before a weak segment tell the carrier too poorly to carry its phase to the end, and decisions
 * are too often wrong to track it by. So each block's likelihood, summed over all data, is
 * tabulated against a common phase theta, and sum over blocks of ln p(block | theta(t)) + ln
 * p(pilots | cfo, drift) is maximised over a grid of CFOs and drifts. */
#ifndef SMCIM_PACKET_DEMOD_BLIND_CARRIER_H
#define SMCIM_PACKET_DEMOD_BLIND_CARRIER_H

#include "packet/demod/workspace.h"
#include "packet/estimation/fading_fit.h"

/* The smoother's carrier is the best fit to the known steps. Moves it to the best fit for the whole
 * window. */
void smcim_fit_carrier_blindly(smcim_link_workspace *work, const smcim_fading_limits *limits);

#endif
