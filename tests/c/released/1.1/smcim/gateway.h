/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway: one wideband stream for each antenna in, and out the packets of many channels,
 * spreading factors and kinds of node. Neither how the samples are cut nor the number of threads
 * changes the packets or their order. docs/gateway.md describes it. */
#ifndef SMCIM_GATEWAY_H
#define SMCIM_GATEWAY_H

#include <smcim/receiver.h>

SMCIM_BEGIN_DECLS

/* The most channels in a gateway. */
#define SMCIM_MAX_CHANNELS 64

/* What to listen for: on every channel, the preset "NTxNR" for every `nt` at every `sf`.
 * Start from SMCIM_GATEWAY_DEFAULTS. New fields are only ever added at the end. */
typedef struct {
    size_t struct_size;     /* lets a newer library read an older caller's struct */
    const double *channels; /* Hz: the middle of each channel; copied, like the next two */
    const int *sf;          /* each from 5 to 12; NULL: 7 to 12 */
    const int *nt;          /* antennas of each kind of node, from 1 to 4; NULL: 1, 2 and 4 */
    double centre_hz;       /* the stream's centre; 0 if `channels` are offsets from it */
    int channel_count;      /* 1 to SMCIM_MAX_CHANNELS */
    int sf_count;           /* entries in `sf` */
    int nt_count;           /* entries in `nt` */
    int nr;                 /* receive antennas */
    size_t threads;         /* with the caller's; 0: one per 4 channels, as CPUs allow */
} smcim_gateway_config;

#define SMCIM_GATEWAY_DEFAULTS                                           \
    {                                                                    \
        sizeof(smcim_gateway_config), NULL, NULL, NULL, 0, 0, 0, 0, 1, 0 \
    }

/* A regional channel plan. */
typedef struct {
    double channels[SMCIM_MAX_CHANNELS]; /* Hz, rising */
    double centre_hz;                    /* midway between the first and the last */
    int channel_count;                   /* entries in `channels` */
} smcim_channel_plan;

/* `name` is "EU868", a sub-band from "US915-1" to "US915-8", or "US915" for all 64 channels. */
SMCIM_API smcim_status smcim_get_channel_plan(const char *name, smcim_channel_plan *plan);

/* A packet and where it was heard. It and all it points to last until the callback returns. */
typedef struct {
    const smcim_packet *packet; /* its link has sf and nt; its `sample` counts wideband samples */
    double channel_hz;          /* as given */
    int channel;                /* the index of that in `channels` */
} smcim_gateway_packet;

/* Called on the thread that pushes or flushes. */
typedef void (*smcim_gateway_handler)(const smcim_gateway_packet *packet, void *context);

/* Counts since creation. Only the library makes one, so it can grow. */
typedef struct {
    const smcim_receiver_counters *total; /* of all channels; `delivered` has no duplicates */
    uint64_t duplicates;                  /* copies of a packet on other channels, dropped */
} smcim_gateway_counters;

/* The state of one channel. Only the library makes one, so it can grow. */
typedef struct {
    double channel_hz; /* as given */
    double noise_db;   /* in the bandwidth, dB of full scale, mean over the antennas: the lowest
                          of the last 2^20 chips or so. NaN for the first 5,000 */
    double air_time;   /* seconds: the sum of the lengths of the packets delivered */
    uint64_t packets;  /* delivered */
} smcim_channel_status;

/* Belongs to one thread at a time, and starts the others itself. */
typedef struct smcim_gateway smcim_gateway;

/* Says whether smcim_gateway_create would take these settings, without taking its memory. */
SMCIM_API smcim_status smcim_gateway_check(const smcim_gateway_config *config,
                                           const smcim_modem_config *modem);

/* `modem` has the wideband sample rate and the settings of each channel's receiver. */
SMCIM_API smcim_status smcim_gateway_create(const smcim_gateway_config *config,
                                            const smcim_modem_config *modem,
                                            smcim_gateway_handler handler, void *context,
                                            smcim_gateway **gateway);

/* Ends its threads. Packets under way are dropped: flush first. */
SMCIM_API void smcim_gateway_destroy(smcim_gateway *gateway);

/* Takes `count` samples from each of the nr `antennas`. The channeliser works in blocks, so a
 * packet comes about 500 chips after its end. */
SMCIM_API void smcim_gateway_push(smcim_gateway *gateway, const smcim_complex *const *antennas,
                                  size_t count);

/* The stream ends or breaks here, as for smcim_receiver_flush. */
SMCIM_API void smcim_gateway_flush(smcim_gateway *gateway);

/* Lives as long as the gateway, and is up to date when a push or flush returns. */
SMCIM_API const smcim_gateway_counters *smcim_gateway_get_counters(const smcim_gateway *gateway);

/* Likewise; NULL if there is no channel of that index. */
SMCIM_API const smcim_channel_status *smcim_gateway_get_channel(const smcim_gateway *gateway,
                                                                int channel);

SMCIM_END_DECLS

#endif
