/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Another transmitter in the band, for the simulated channel. It has one antenna, and so reaches
 * the receiver's from one direction. See docs/channel.md. */
#ifndef SMCIM_INTERFERER_H
#define SMCIM_INTERFERER_H

#include <smcim/status.h>

#include <math.h>

SMCIM_BEGIN_DECLS

/* Start from SMCIM_INTERFERER_DEFAULTS. New fields are only ever added at the end.
 * What is random is drawn anew for each stream. Times are in seconds. */
typedef struct {
    size_t struct_size;    /* lets a newer library read an older caller's struct */
    const char *kind;      /* "tone", "fsk", "lora" (chirps of random symbols) or "noise" */
    double level_db;       /* power at each antenna while it is on, as a mean over its fading */
    double frequency_hz;   /* of its centre, from the receiver's, */
    double spread_hz;      /* give or take up to this much at random */
    double drift_hz_per_s; /* of that frequency */
    double bandwidth_hz;   /* "lora" and "noise" */
    double deviation_hz;   /* "fsk": its two tones lie this far either side of the centre */
    double baud;           /* "fsk": random bits in a second */
    int64_t sf;            /* "lora": spreading factor */
    double start;          /* after the channel's first input sample arrives; -inf: always on, */
    double start_spread;   /* and up to this much later at random */
    double duration;       /* of a pulse; 0: it stays on */
    double period;         /* of the pulses; 0: there is one */
    double doppler_hz;     /* above 0, its direction fades continuously */
    const smcim_complex *direction; /* [nr]: its gain to each antenna; NULL: Rayleigh */
} smcim_interferer_config;

/* A steady tone of power 1. */
#define SMCIM_INTERFERER_DEFAULTS                                                                \
    {                                                                                            \
        sizeof(smcim_interferer_config), "tone", 0, 0, 0, 0, 125e3, 10e3, 9600, 7, -HUGE_VAL, 0, \
            0, 0, 0, NULL                                                                        \
    }

SMCIM_END_DECLS

#endif
