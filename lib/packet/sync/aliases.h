/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells a preamble from the alias of one that is off our channel. Chirps look the same half a
 * bandwidth away and half a chirp later, and again a whole bandwidth away, so what a strong packet
 * spills into our band passes for a preamble. But its energy is uneven over the sweep. */
#ifndef SMCIM_PACKET_SYNC_ALIASES_H
#define SMCIM_PACKET_SYNC_ALIASES_H

#include "packet/sync/cfo_search.h"

/* For the preamble that was last dechirped, at `offsets`: `energy` is what that returned, and
 * `middle` its fit without the edge chirps, on which other signals' peaks fall. Leaves something
 * else dechirped. */
bool smcim_is_alias(smcim_cfo_search *search, const smcim_preamble *preamble,
                    const smcim_history *history, smcim_offsets offsets, float middle,
                    double energy);

#endif
