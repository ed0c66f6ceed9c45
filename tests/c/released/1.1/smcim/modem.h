/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the transmitters and receivers of packets and frames share: their settings, and what a
 * receiver measures. docs/air-format.md specifies the signal. */
#ifndef SMCIM_MODEM_H
#define SMCIM_MODEM_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

#define SMCIM_MAX_PAYLOAD 2047
#define SMCIM_AIR_FORMAT_VERSION 1

/* Start from SMCIM_MODEM_DEFAULTS. New fields are only ever added at the end. */
typedef struct {
    size_t struct_size; /* lets a newer library read an older caller's struct */
    double bandwidth;   /* Hz: the rate at which code samples go on the air */
    double sample_rate; /* Hz: 2 to 1024 times the bandwidth, whole multiple or not */
    double peak;        /* transmitter: no sample's magnitude exceeds this; at most 1 */
    int network_id;     /* 0 to 65535; a receiver delivers its own network's packets only */
    const char *fec;    /* transmitter: "auto", "none", "1/3", "1/2", "5/9", "3/5", "2/3", "3/4" */
    const char *detector; /* receiver: "ml" or "lc" */
    double channel_hz;    /* receiver: where the signal lies, in Hz from the stream's centre */
    /* The rest is for the packet receiver: see docs/interference.md and docs/motion.md. */
    int nulling;        /* not 0: combine the antennas so as to null interferers */
    int excision;       /* not 0: cut narrowband interferers out of the spectrum */
    int cancellation;   /* not 0: subtract each decoded packet, and search beneath it */
    int fast_fading;    /* not 0: follow fast fading, carrier drift and steps in gain */
    int64_t max_bursts; /* 1 to 1024: the most packets under way at once */
    double look_back;   /* seconds of signal kept for a second try; 0: 512 preamble chirps */
} smcim_modem_config;

#define SMCIM_MODEM_DEFAULTS                                                                 \
    {                                                                                        \
        sizeof(smcim_modem_config), 125e3, 500e3, 0.9, 0, "auto", "ml", 0, 1, 1, 1, 1, 32, 0 \
    }

/* What a receiver measured on one burst. Only the library makes one, so it can grow. */
typedef struct {
    double sample;                /* where the burst starts, counted over all samples pushed */
    double snr_db;                /* in-band, over the noise alone; mean over the antennas */
    double carrier_offset_hz;     /* positive: the signal lies above the receiver's centre */
    double clock_offset_ppm;      /* positive: the transmitter's clock runs fast */
    const float *level_db;        /* [nr] signal power at each antenna, dB of full scale */
    const smcim_complex *channel; /* [nr][nt], scaled so that mean |h|^2 of a row is its level */
    /* The rest is measured on packets, and is zero for frames. */
    double interference_db;   /* (interference + noise) / noise; 0 if none was seen */
    double doppler_hz;        /* Doppler spread: the largest shift of a path; 0 if still */
    double drift_hz_per_s;    /* change of the carrier offset; 0 if within its own error */
    const float *antenna_lag; /* [nr] samples by which an antenna's stream is late; 0 if in step */
    int uncovered;            /* not 0: it came out from under another packet */
} smcim_measurements;

SMCIM_END_DECLS

#endif
