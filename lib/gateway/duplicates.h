/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells when two channels have heard one transmission. That happens where channels overlap, and
 * when a node is very strong: the spectrum of its chips repeats every bandwidth, so its side lobes
 * hold faint but perfect images of the packet. */
#ifndef SMCIM_GATEWAY_DUPLICATES_H
#define SMCIM_GATEWAY_DUPLICATES_H

#include <smcim/receiver.h>

#include <stdbool.h>

typedef struct {
    const smcim_link *link;
    uint32_t crc; /* of the payload */
    int channel;
    double start;    /* chips */
    double carrier;  /* bandwidths, from anywhere */
    double detuning; /* bandwidths: how far that is from the channel */
    double level_db; /* at the strongest antenna */
} smcim_fingerprint;

smcim_fingerprint smcim_fingerprint_of(const smcim_packet *packet, int channel, double channel_hz,
                                       const smcim_modem_config *modem);

bool smcim_same_transmission(const smcim_fingerprint *a, const smcim_fingerprint *b);

/* Of two prints of one transmission: whether `a` is the one to deliver. */
bool smcim_is_original(const smcim_fingerprint *a, const smcim_fingerprint *b);

/* The latest packets delivered. A copy may come long after, from under another packet. */
enum { SMCIM_RECENT_PACKETS = 4096 };
typedef struct {
    smcim_fingerprint ring[SMCIM_RECENT_PACKETS];
    uint64_t count; /* ever added */
} smcim_recent_packets;

/* Adds the print, unless that transmission is there already. Returns whether it was new. */
bool smcim_recent_packets_add(smcim_recent_packets *recent, const smcim_fingerprint *print);

#endif
