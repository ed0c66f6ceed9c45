/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One thread's share of a bit error simulation: bits in, decisions out, a group at a time. */
#ifndef SMCIM_ANALYSIS_TRIAL_H
#define SMCIM_ANALYSIS_TRIAL_H

#include <smcim/ber.h>
#include <smcim/channel.h>
#include <smcim/csi.h>
#include <smcim/despreader.h>
#include <smcim/detector.h>

#include "analysis/benchmark.h"
#include "analysis/code_leakage.h"
#include "channel/matrix_set.h"
#include "dsp/random.h"

/* What all threads share. */
typedef struct {
    smcim_link *link;             /* NULL for a benchmark scheme */
    smcim_benchmark benchmark;    /* used without a link */
    smcim_code_leakage leakage;   /* empty for orthogonal codes, and chip by chip */
    smcim_matrix_set replayed;    /* empty for Rayleigh fading */
    const char *detector;         /* as in smcim_ber_config */
    const char *estimator;        /* NULL if the CSI is known */
    bool chips;                   /* whether every sample is simulated */
    float csi_variance;           /* as in smcim_ber_config */
    float correlation;            /* likewise */
    float noise;                  /* N0 / Es of the point under way */
    int nt;                       /* transmit antennas */
    int nr;                       /* receive antennas */
    int bits;                     /* in a block */
    int values;                   /* despread values in a block */
    int group;                    /* blocks drawn at a time */
    int groups;                   /* that a trial holds at once */
    smcim_complex *pilot_weights; /* with an estimator: a group of pilots, as in csi.h */
    int32_t *pilot_codes;         /* likewise */
} smcim_experiment;

typedef struct {
    const smcim_experiment *experiment;   /* what to simulate */
    smcim_random random;                  /* all draws but those of `channel` */
    uint8_t *sent;                        /* [groups][group][bits] */
    uint8_t *decided;                     /* likewise */
    smcim_complex *h;                     /* [groups][group][nr][nt] */
    smcim_complex *csi;                   /* likewise, what the receiver takes H to be; or `h` */
    smcim_complex *despread;              /* [groups][group][values] */
    smcim_complex *pilots;                /* [values] a despread block of pilots */
    smcim_detector *detector;             /* with a link */
    smcim_estimator *estimator;           /* with CSI from pilots */
    smcim_channel *channel;               /* chip by chip, as are the three below */
    smcim_despreader *despreader;         /* of the received samples */
    smcim_complex *on_air[SMCIM_MAX_NT];  /* one block at each transmit antenna */
    smcim_complex *off_air[SMCIM_MAX_NR]; /* and at each receive antenna */
} smcim_trial;

/* `trial` starts zeroed. Clear it even after a failure. */
smcim_status smcim_trial_init(smcim_trial *trial, const smcim_experiment *experiment);
void smcim_trial_clear(smcim_trial *trial);

/* What follows depends on `seed` and the experiment alone. */
void smcim_trial_start(smcim_trial *trial, uint64_t seed);

/* Fills `sent`, `csi` and `despread` for at least `blocks`, at most `groups` groups. */
void smcim_trial_send(smcim_trial *trial, size_t blocks);

/* Fills `decided`. */
void smcim_trial_detect(smcim_trial *trial, size_t blocks);

#endif
