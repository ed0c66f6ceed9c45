/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One thread's share of a packet loss simulation: a sender and a receiver. A trial is one packet
 * alone on the air, or under load a stream of many. */
#ifndef SMCIM_ANALYSIS_PACKET_TRIAL_H
#define SMCIM_ANALYSIS_PACKET_TRIAL_H

#include "analysis/traffic.h"

typedef struct {
    smcim_sender sender;
    smcim_receiver *receiver;
    smcim_traffic *traffic; /* under load, else NULL */
    double oversampling;    /* samples in a chip */
    double chirp;           /* samples in a preamble chirp */
    int right_deliveries;   /* in the trial under way, each packet counted once */
    smcim_complex csi[SMCIM_MAX_NR * SMCIM_MAX_NT];
} smcim_packet_trial;

/* `config` has been checked. Clear the trial even after a failure. */
smcim_status smcim_packet_trial_init(smcim_packet_trial *trial, const smcim_link *link,
                                     const smcim_modem_config *modem,
                                     const smcim_loss_config *config);
void smcim_packet_trial_clear(smcim_packet_trial *trial);

smcim_status smcim_packet_trial_set_snr(smcim_packet_trial *trial, double snr_db);

/* Runs the trial that `seed` stands for, and counts its packets' fates in a zeroed `tally`. */
void smcim_packet_trial_run(smcim_packet_trial *trial, uint64_t seed, smcim_loss_tally *tally);

#endif
