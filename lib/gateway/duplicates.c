/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/duplicates.h"

#include "core/simd.h"
#include "packet/format/segments.h"

/* How well two receivers agree on one signal. Side lobes come from where the pulse is cut off, so
 * an image is early or late by half the pulse's length. */
static const double START_CHIPS = 16;
static const double CARRIER_BANDWIDTHS = 0.01;

/* Images are at least this far down: the first lies in the pulse's roll-off, the others in its
 * side lobes or are the filters' aliases, at any carrier. Two nodes that send the same bytes at the
 * same instant are thus still two. */
static const double FIRST_IMAGE_DB = 10;
static const double OTHER_IMAGES_DB = 40;

smcim_fingerprint smcim_fingerprint_of(const smcim_packet *packet, int channel, double channel_hz,
                                       const smcim_modem_config *modem)
{
    const smcim_measurements *measured = packet->measured;
    return (smcim_fingerprint){
        .link = packet->link,
        .crc = smcim_crc32(packet->payload, packet->length),
        .channel = channel,
        .start = measured->sample / modem->sample_rate * modem->bandwidth,
        .carrier = (channel_hz + measured->carrier_offset_hz) / modem->bandwidth,
        .detuning = fabs(measured->carrier_offset_hz) / modem->bandwidth,
        .level_db = smcim_max_of(measured->level_db, packet->link->config.nr),
    };
}

bool smcim_same_transmission(const smcim_fingerprint *a, const smcim_fingerprint *b)
{
    if (a->crc != b->crc || a->link != b->link || a->channel == b->channel ||
        fabs(a->start - b->start) > START_CHIPS) {
        return false;
    }
    const double apart = fabs(a->carrier - b->carrier);
    const double weaker_db = fabs(a->level_db - b->level_db);
    return apart < CARRIER_BANDWIDTHS || weaker_db > OTHER_IMAGES_DB ||
           (fabs(apart - 1) < CARRIER_BANDWIDTHS && weaker_db > FIRST_IMAGE_DB);
}

bool smcim_is_original(const smcim_fingerprint *a, const smcim_fingerprint *b)
{
    return fabs(a->carrier - b->carrier) < CARRIER_BANDWIDTHS ? a->detuning < b->detuning
                                                              : a->level_db > b->level_db;
}

bool smcim_recent_packets_add(smcim_recent_packets *recent, const smcim_fingerprint *print)
{
    for (size_t i = 0; i < smcim_smaller(recent->count, SMCIM_RECENT_PACKETS); i++) {
        if (smcim_same_transmission(&recent->ring[i], print)) {
            return false;
        }
    }
    recent->ring[recent->count++ % SMCIM_RECENT_PACKETS] = *print;
    return true;
}
