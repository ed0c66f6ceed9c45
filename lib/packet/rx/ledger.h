/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ledger of bursts, which answers "have we seen this?". A second look at the history, an echo,
 * a late antenna and a spur of the oscillator can each show a burst again. Each receiver has a
 * ledger, and a gateway has one more for all its channels. Positions are in the owner's samples. */
#ifndef SMCIM_PACKET_RX_LEDGER_H
#define SMCIM_PACKET_RX_LEDGER_H

#include "core/arena.h"

#include <smcim/link.h>

typedef enum {
    SMCIM_VACANT,
    SMCIM_UNSURE,
    SMCIM_SURE,  /* its preamble is certain, or its header has held */
    SMCIM_WHOLE, /* all of it is decoded */
} smcim_standing;

typedef struct {
    smcim_standing standing;
    int search;   /* the one that finds its chirps, */
    int symbol;   /* and the samples in one; 0 in a gateway's ledger */
    int64_t peak; /* of the preamble detector */
    int64_t begin;
    int64_t end;
    double cfo; /* bins */
    /* Once it is whole. */
    const smcim_link *link;
    uint32_t crc; /* of its bytes */
    float snr_db;
} smcim_sighting;

/* How a sighting stands to others. */
typedef struct {
    bool same_peak;     /* the detector has found that burst again */
    bool same_preamble; /* acquisition has led to a sure one again */
    /* The rest is about whole packets. */
    bool same_packet; /* the same bytes on the same link, at overlapping times */
    bool near_start;  /* within a few chirps, where its echo or residue would begin */
    float overlap_db; /* the highest SNR of those that it overlaps; minus infinity if none */
} smcim_likeness;

typedef struct {
    smcim_sighting *entries; /* `open` that their owner keeps up to date, then a ring of packets */
    int open;
    int ring;
    int64_t first, next; /* the packets in the ring, counted since creation */
} smcim_ledger;

smcim_status smcim_ledger_init(smcim_ledger *ledger, smcim_arena *arena, int open, int ring);

/* Compares a sighting with every entry but `own`, which may be NULL. */
smcim_likeness smcim_ledger_look_up(const smcim_ledger *ledger, const smcim_sighting *sighting,
                                    const smcim_sighting *own);

void smcim_ledger_add(smcim_ledger *ledger, const smcim_sighting *packet);

/* Forgets the packets that ended before a position. */
void smcim_ledger_forget(smcim_ledger *ledger, int64_t position);

bool smcim_same_packet(const smcim_sighting *a, const smcim_sighting *b);

static inline bool smcim_overlap(const smcim_sighting *a, const smcim_sighting *b)
{
    return a != b && a->begin < b->end && b->begin < a->end;
}

#endif
