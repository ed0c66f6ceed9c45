/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One thread's share of a packet loss simulation: sends one packet at a time through a channel. */
#ifndef SMCIM_ANALYSIS_PACKET_TRIAL_H
#define SMCIM_ANALYSIS_PACKET_TRIAL_H

#include "core/arena.h"

#include <smcim/packet_loss.h>
#include <smcim/receiver.h>
#include <smcim/transmitter.h>

typedef struct {
    smcim_loss_config config;
    smcim_channel_config channel_config; /* its arrays are not kept */
    smcim_transmitter *transmitter;
    smcim_channel *channel;
    smcim_receiver *receiver;
    smcim_arena arena;
    double oversampling;                /* samples in a chip */
    double chirp;                       /* samples in a preamble chirp */
    smcim_complex *sent[SMCIM_MAX_NT];  /* a piece of the burst */
    smcim_complex *heard[SMCIM_MAX_NR]; /* and of the channel's output */
    smcim_complex *csi;                 /* [nr][nt] */
    uint32_t payload[(SMCIM_MAX_PAYLOAD + 3) / 4];
    int right_deliveries; /* of the packet under way */
} smcim_packet_trial;

/* `config` has been checked. Clear the trial even after a failure. */
smcim_status smcim_packet_trial_init(smcim_packet_trial *trial, const smcim_link *link,
                                     const smcim_modem_config *modem,
                                     const smcim_loss_config *config);
void smcim_packet_trial_clear(smcim_packet_trial *trial);

smcim_status smcim_packet_trial_set_snr(smcim_packet_trial *trial, double snr_db);

/* Sends the packet that `seed` stands for, and counts its fate in `counts`. */
void smcim_packet_trial_run(smcim_packet_trial *trial, uint64_t seed, smcim_loss_result *counts);

#endif
