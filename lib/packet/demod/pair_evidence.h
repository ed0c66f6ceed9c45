/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Differential detection as a step of belief propagation, for SM-CIM in fast fading. Two blocks a
 * few intervals apart see correlated channels if they were sent from the same antenna, and
 * independent ones if not. With u and v their whitened means and slopes, and M the correlation
 * between those, ln LR = c + 2 Re(conj(phi) u^H inverse(I - M M^T) M v),   phi = the ratio of their
 * PSK symbols. The smoother can use a neighbour only once its antenna and symbol are nearly known.
 * This uses it before that, summed over what it may be, which is what gets the turbo loop started.
 */
#ifndef SMCIM_PACKET_DEMOD_PAIR_EVIDENCE_H
#define SMCIM_PACKET_DEMOD_PAIR_EVIDENCE_H

#include "packet/estimation/window.h"

enum { SMCIM_MOST_PAIR_HYPOTHESES = 256 };

/* Whether the link and the window's Doppler call for it. */
bool smcim_uses_pair_evidence(const smcim_window *window);

/* Adds to each row of an unknown step's table what its neighbours say of that antenna and symbol.
 * `priors` are the LLRs of all unknown steps. Every step has been observed, and this one has just
 * been withdrawn. */
void smcim_add_pair_evidence(const smcim_window *window, int step, const float *priors,
                             float *table);

#endif
