/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A wideband recording of many nodes, and a check of what a gateway makes of it. */
#ifndef SMCIM_C_GATEWAY_RIG_H
#define SMCIM_C_GATEWAY_RIG_H

#include "core/support.h"
#include "harness.h"

#include <smcim/gateway.h>
#include <stdbool.h>

enum { BAND_PAYLOAD = 16, BAND_NODES = 2048 };

typedef struct {
    int channel, sf, nt;
    double snr_db;     /* in the bandwidth, mean over the antennas */
    double carrier_hz; /* offset from the channel */
    size_t start;      /* sample */
    uint8_t payload[BAND_PAYLOAD];
    size_t end;   /* set when it is added */
    int arrivals; /* with the right channel, SF, antennas, time and bytes */
} band_node;

typedef struct {
    smcim_gateway_config config; /* may be changed before each band_open */
    smcim_modem_config modem;
    double channels[SMCIM_MAX_CHANNELS];
    sample_rows air; /* its noise has power 1 in a bandwidth */
    band_node nodes[BAND_NODES];
    int node_count;
    smcim_gateway *gateway;
    int arrived;     /* nodes whose packet came */
    int ghosts;      /* packets that match no node, or come a second time */
    uint64_t digest; /* of all packets and their measurements, in order */
} band_rig;

/* Noise alone, and channels 200 kHz apart about the centre. */
band_rig *band_create(int nr, double sample_rate, int channels, double seconds);
void band_free(band_rig *band);

/* Random bytes, and a carrier offset within 20 ppm of 868 MHz. */
band_node draw_node(int channel, int sf, int nt, double snr_db, size_t start);

/* Sends through Rayleigh paths whose mean power is exactly 1. The burst must fit. */
const band_node *band_add(band_rig *band, band_node node);

/* Chirps from one place. Each letter of `pattern` is a symbol: u and d sweep up and down, and U and
 * D are the same at a random shift. It repeats until `end`. */
void band_add_chirps(band_rig *band, const char *pattern, int sf, double hz, double db,
                     size_t start, size_t end);

/* Makes a new gateway, and forgets what was heard. */
void band_open(band_rig *band);
void band_push(band_rig *band, size_t start, size_t end);

/* Opens, pushes all in pieces of `piece` samples, and flushes. */
void band_receive(band_rig *band, size_t piece);

#endif
