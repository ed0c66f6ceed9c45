/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The preamble: twelve chirps that show timing, carrier and channel, each from one antenna.
 * The middle eight sweep against the data's direction, so that data never looks like them; the
 * two at each end sweep the other way, which tells a delay from a carrier offset. With more than
 * four antennas, two more chirps from each follow. */
#ifndef SMCIM_PACKET_FORMAT_PREAMBLE_H
#define SMCIM_PACKET_FORMAT_PREAMBLE_H

#include "core/arena.h"
#include "link/link.h"
#include "node/layout.h"

typedef struct {
    int nt;
    int length;            /* N, chips in a chirp */
    int symbols;           /* in the whole preamble */
    int middle_sweep;      /* +1 if the middle chirps sweep up, else -1 */
    smcim_complex *middle; /* [length] */
    smcim_complex *edge;   /* [length] its conjugate */
} smcim_preamble;

smcim_status smcim_preamble_init(smcim_preamble *preamble, smcim_arena *arena,
                                 const smcim_link *link);

/* `length` and `symbols` for a link. */
int smcim_preamble_length(const smcim_link *link);
int smcim_preamble_symbols(const smcim_link *link);

/* How many antennas share the first twelve symbols. */
static inline int smcim_sync_antennas(const smcim_preamble *preamble)
{
    return preamble->nt < SMCIM_SYNC_ANTENNAS ? preamble->nt : SMCIM_SYNC_ANTENNAS;
}

/* Which of those sends one of the first twelve symbols. */
int smcim_preamble_sender(const smcim_preamble *preamble, int symbol);

int smcim_preamble_antenna(const smcim_preamble *preamble, int symbol);

static inline const smcim_complex *smcim_preamble_chirp(const smcim_preamble *preamble, int symbol)
{
    return smcim_is_middle_symbol(symbol) ? preamble->middle : preamble->edge;
}

#endif
