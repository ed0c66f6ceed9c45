/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ways to decode a segment, in the order in which they are tried: see the table in attempts.c.
 * An attempt is one run of a decoder. The caller makes one at a time, and may wait in between. */
#ifndef SMCIM_PACKET_DEMOD_ATTEMPTS_H
#define SMCIM_PACKET_DEMOD_ATTEMPTS_H

#include "packet/demod/burst_decoder.h"

/* The table's rows. */
enum {
    SMCIM_PLAIN,
    SMCIM_QUICK_TURBO,
    SMCIM_TURBO,
    SMCIM_OTHER_DOPPLER,
    SMCIM_BLIND_CARRIER,
    SMCIM_GAIN_STEP,
    SMCIM_OTHER_EXCISION,
    SMCIM_MEASURE_DURATION,
    SMCIM_GUESS_HEADER,
    SMCIM_LIKELY_HEADER,
    SMCIM_ATTEMPTS,
};

/* The signs that only the receiver can see. */
typedef struct {
    bool crowded;    /* another burst overlaps this one, */
    bool may_clear;  /* and may yet be decoded and subtracted */
    bool in_residue; /* it came out from under a packet so strong that it may be what is left of it
                      */
} smcim_neighbours;

/* Begins the segment under way at this row. */
void smcim_restart_attempts(smcim_burst_decoder *decoder, int row);

/* Moves on past the attempts whose sign is absent. False if none is left. */
bool smcim_find_attempt(smcim_burst_decoder *decoder, smcim_neighbours neighbours);

/* Of the attempt that is next: the horizon that it needs, and about the most work that it takes. */
int64_t smcim_attempt_due(const smcim_burst_decoder *decoder);
double smcim_attempt_cost(const smcim_burst_decoder *decoder);

/* Makes it. After a failure the one that follows it is next, and after a success the next segment's
 * first. */
smcim_outcome smcim_make_attempt(smcim_burst_decoder *decoder, smcim_neighbours neighbours);

/* The work of sampling a segment's window and demapping its blocks so many times. */
double smcim_segment_cost(const smcim_burst_decoder *decoder, int index, int samplings, int passes);

#endif
