/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packets last delivered. A second look at the history, an echo or an antenna that is out of
 * step can each show one again, and it must not come twice. */
#ifndef SMCIM_PACKET_RX_DELIVERIES_H
#define SMCIM_PACKET_RX_DELIVERIES_H

#include "packet/rx/burst_pool.h"

enum { SMCIM_REMEMBERED = 256 };

typedef struct {
    int search;
    int64_t candidate; /* the position of the detector's peak */
    int64_t begin;
    int64_t end;
    double cfo;   /* in bins */
    uint32_t crc; /* of the header and the payload */
    float snr_db;
    float levels[SMCIM_MAX_NR]; /* its power on each antenna, as a unit vector */
} smcim_delivery;

typedef struct {
    smcim_delivery ring[SMCIM_REMEMBERED];
    int64_t count;                          /* since the stream began */
    int64_t forgotten[SMCIM_MOST_SEARCHES]; /* a candidate before this may be one that has left the
                                               ring */
} smcim_deliveries;

void smcim_deliveries_restart(smcim_deliveries *deliveries);

/* Whether a candidate is, or may be, the preamble of a delivered packet. */
bool smcim_was_delivered(const smcim_deliveries *deliveries, int search, int64_t position);

/* Whether one began at this position, with this CFO in bins. */
bool smcim_was_delivered_at(const smcim_deliveries *deliveries, int search, double start,
                            double cfo);

/* Whether a burst begins within a few chirps of a delivered packet, and so may be its echo or
 * residue. */
bool smcim_is_shadowed(const smcim_deliveries *deliveries, const smcim_rx_burst *burst);

/* Of the strongest delivered packet that a burst overlaps; minus infinity if there is none. */
float smcim_overlapping_snr_db(const smcim_deliveries *deliveries, const smcim_rx_burst *burst);

/* Remembers a decoded packet. Returns false if it is a copy of one that is already there. */
bool smcim_note_delivery(smcim_deliveries *deliveries, const smcim_rx_burst *burst,
                         const smcim_measurements *measured);

#endif
