/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Recordings of many packets for a modem rig: among interferers, colliding, and in motion. The
 * noise has power 1 in the band. Like the rig's channel, all is written apart from the library's.
 */
#ifndef SMCIM_C_SCENE_RIG_H
#define SMCIM_C_SCENE_RIG_H

#include "modem_rig.h"

typedef enum {
    NO_INTERFERER,
    TONE,
    FSK,
    LORA,
    WIDEBAND,
    CENTRE_TONE,   /* within 600 Hz of the channel's centre */
    LORA_PREAMBLE, /* without end */
} interferer_kind;

/* What is left at zero is absent. Fading is Rayleigh, and crystals are within 20 ppm at 868 MHz. */
typedef struct {
    const char *preset;
    double snr_db;    /* the mean over the fading */
    double spread_db; /* each packet is up to this much stronger */
    int sf;           /* 0: 7 */
    int length;       /* of a payload, at least 4; 0: 32 */
    double load;      /* packets on the air at once, on average; 0: one after another */
    interferer_kind interferers[2]; /* each with a direction of its own */
    double interferer_db;           /* above snr_db */
    double interferer_doppler_hz;   /* they fade, as the sum of two rays on each antenna */
    double doppler_hz;
    double drift_hz_per_s; /* up or down */
    double echo_seconds;   /* a second path, as strong as the first */
    double linewidth_hz;   /* of each sender's oscillator */
    /* The next three are for packets that come one after another. */
    double gain_step_db; /* up or down, at some time in the burst */
    int late_chirps;     /* by which the last antenna's stream is late */
    bool no_header;      /* it is silenced */
    bool late;           /* the interferers start in the packet's first half */
    bool unfaded;        /* the paths' mean power is exactly 1 */
    bool paired; /* with a load: every second packet begins within four chirps of the one before */
} scene;

modem_rig *scene_rig(const scene *about, const smcim_modem_config *config);

/* Replaces the rig's recording. The packets are numbered from 0. */
void scene_record(modem_rig *rig, const scene *about, int packets);

/* The share that is lost of so many packets, in recordings of a moderate length. */
double scene_loss(modem_rig *rig, const scene *about, int packets);

/* Fails if more are lost than `limit` and two standard deviations of the count allow. */
void assert_loss(scene about, int packets, double limit);

/* A payload that tells its number, and that no other number's resembles. */
void numbered_payload(int number, size_t length, uint8_t *payload);
size_t add_numbered_packet(modem_rig *rig, int number, size_t length, const propagation *way);

/* How many numbered packets were heard. Fails if one is wrong or came twice, or if the counters
 * do not add up. For after a flush. */
int count_arrivals(const modem_rig *rig);

/* NULL if it did not come. */
const heard_packet *find_arrival(const modem_rig *rig, int number);

/* Adds an interferer to [start, end). `direction` is its path to each antenna. */
void add_interferer(modem_rig *rig, interferer_kind kind, const double complex *direction,
                    size_t start, size_t end);

/* Adds white noise of power 1 in the band, quickly: its values are drawn from a table. */
void add_unit_noise(modem_rig *rig);

#endif
