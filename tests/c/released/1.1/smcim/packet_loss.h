/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packet loss by Monte Carlo: transmitter, channel and receiver, sample by sample. Every packet
 * has its own payload, fading, start time and crystal error, and the same ones at every SNR.
 * A result depends on the seed, and not on the number of threads. */
#ifndef SMCIM_PACKET_LOSS_H
#define SMCIM_PACKET_LOSS_H

#include <smcim/channel.h>
#include <smcim/modem.h>

SMCIM_BEGIN_DECLS

/* Start from SMCIM_LOSS_DEFAULTS. New fields are only ever added at the end. */
typedef struct {
    size_t struct_size; /* lets a newer library read an older caller's struct */
    /* NULL: Rayleigh, held over a packet. The signal enters it at a power of 1. Its antennas,
     * rate, seed, noise and delay are the simulation's; its offsets add to the crystal's. */
    const smcim_channel_config *channel;
    double crystal_ppm;  /* the transmitter's crystal is off by up to this much, either way, */
    double carrier_hz;   /* which moves its clock and a carrier of this frequency */
    uint64_t seed;       /* of payloads, channels and noise */
    int64_t min_lost;    /* a point ends after this many lost packets, */
    int64_t max_packets; /* or after this many packets */
    int payload_length;  /* bytes */
    int ideal;           /* not 0: the receiver is given the true timing, carrier and channel */
    int64_t threads;     /* 0: one for each core */
    /* Above 0, packets start at random times and collide: this many are on the air on average.
     * They come in streams of tens or hundreds, and a point ends with a whole stream. */
    double offered_load;
    double snr_spread_db; /* each packet's SNR is drawn from within this much of the point's */
} smcim_loss_config;

#define SMCIM_LOSS_DEFAULTS                                                       \
    {                                                                             \
        sizeof(smcim_loss_config), NULL, 20, 868e6, 1, 100, 10000, 32, 0, 0, 0, 0 \
    }

/* One point. Only the library makes one, so it can grow. */
typedef struct {
    int64_t packets;     /* sent */
    int64_t lost;        /* not delivered whole: the next three together, which under load are 0 */
    int64_t missed;      /* no preamble was found */
    int64_t bad_headers; /* a preamble was, but no good header */
    int64_t bad_crcs;    /* a good header was, but no good payload */
    int64_t wrong;       /* deliveries of anything but the packet sent, or of it twice */
    double low;          /* 95% confidence interval of lost / packets */
    double high;
    double seconds; /* one packet's time on air */
} smcim_loss_result;

/* Called on the caller's thread, a few times a second. Returning non-zero ends the point. */
typedef int (*smcim_loss_progress)(const smcim_loss_result *so_far, void *context);

typedef struct smcim_loss smcim_loss;

SMCIM_API smcim_status smcim_loss_create(const smcim_link *link, const smcim_modem_config *modem,
                                         const smcim_loss_config *config, smcim_loss **simulation);
SMCIM_API void smcim_loss_destroy(smcim_loss *simulation);

/* Simulates one point. The SNR is in-band, per receive antenna, and a mean over the fading.
 * `progress` may be NULL. `*result` lasts until the next run. */
SMCIM_API smcim_status smcim_loss_run(smcim_loss *simulation, double snr_db,
                                      smcim_loss_progress progress, void *context,
                                      const smcim_loss_result **result);

SMCIM_END_DECLS

#endif
