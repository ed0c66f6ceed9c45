/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A transmitter and a receiver, and between them a recording that a test may spoil as it likes.
 * The channel here is written apart from the library's. */
#ifndef SMCIM_C_MODEM_RIG_H
#define SMCIM_C_MODEM_RIG_H

#include "harness.h"

#include <smcim/receiver.h>
#include <smcim/transmitter.h>
#include <stdbool.h>

typedef struct {
    double complex paths[SMCIM_MAX_NR][SMCIM_MAX_NT];
    double start;      /* the sample, whole or not, at which the burst begins */
    double carrier_hz; /* offset */
    double clock_ppm;  /* positive: the transmitter runs fast */
    double drift_hz_per_s;
    double doppler_hz; /* not 0: Jakes fading of mean power 1, in place of `paths` */
    double level_db;
    double linewidth_hz; /* of the carrier, whose phase takes a random walk */
} propagation;

typedef struct {
    uint8_t payload[SMCIM_MAX_PAYLOAD];
    size_t length;
    const char *fec;
    smcim_measurements measured; /* its arrays are the next three */
    float antenna_lag[SMCIM_MAX_NR];
    float level_db[SMCIM_MAX_NR];
    smcim_complex channel[SMCIM_MAX_NR * SMCIM_MAX_NT];
    size_t pushed; /* the end of the piece of the recording that brought it */
} heard_packet;

enum { RIG_KEPT = 256 };

typedef struct {
    smcim_link *link;
    smcim_modem_config config;
    int nt;
    int nr;
    smcim_transmitter *transmitter;
    smcim_receiver *receiver;
    const smcim_receiver_counters *counters;
    sample_rows air;              /* the recording */
    heard_packet heard[RIG_KEPT]; /* the first packets delivered */
    int count;                    /* of all that were */
    size_t pushed;
} modem_rig;

smcim_link *make_preset(const char *name, int sf);

/* Takes over the link. NULL stands for the default settings. */
modem_rig *rig_create(smcim_link *link, const smcim_modem_config *config);
/* Replaces the receiver by one with other settings, and forgets what was heard. */
void rig_configure(modem_rig *rig, const smcim_modem_config *config);
/* A receiver's handler, whose context is a rig. */
void rig_keep_packet(const smcim_packet *packet, void *context);
void rig_free(modem_rig *rig);

/* The burst as the transmitter sends it. */
sample_rows rig_burst(const modem_rig *rig, const uint8_t *payload, size_t length);

/* Begins a silent recording, and forgets what was heard. */
void rig_record(modem_rig *rig, size_t samples);

/* Rayleigh paths, scaled so that their mean power is exactly 1. */
propagation draw_propagation(const modem_rig *rig, double start);

/* Adds a burst to the recording, scaled from its measured mean power to its level, as far as it
 * fits. Returns the sample after its last. */
size_t rig_add_burst(modem_rig *rig, const sample_rows *burst, const propagation *way);
size_t rig_add_packet(modem_rig *rig, const uint8_t *payload, size_t length,
                      const propagation *way);

/* Adds white noise that gives a signal of power 1 this SNR in the band. */
void rig_add_noise(modem_rig *rig, double snr_db);

/* Pushes a part of the recording; or all of it, and then flushes. */
void rig_push(modem_rig *rig, size_t start, size_t end);
void rig_receive(modem_rig *rig);

bool rig_heard(const modem_rig *rig, int index, const uint8_t *payload, size_t length);

/* Sends random bytes in a recording of their own, and says whether they, and only they, came. */
bool rig_carries(modem_rig *rig, size_t length, const propagation *way, double snr_db);

#endif
