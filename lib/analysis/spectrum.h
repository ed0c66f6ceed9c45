/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The distance spectrum of a link on orthogonal codes: all that a union bound needs of it. */
#ifndef SMCIM_ANALYSIS_SPECTRUM_H
#define SMCIM_ANALYSIS_SPECTRUM_H

#include "analysis/histogram.h"
#include "link/link.h"

/* Fills `spectrum` with the pairs of blocks, keyed by the four terms of smcim_distance_terms.
 * Without `across_codes`, only those on the same codes: what is left to LC's second stage. */
smcim_status smcim_distance_spectrum(const smcim_link *link, bool across_codes,
                                     smcim_histogram *spectrum);

#endif
