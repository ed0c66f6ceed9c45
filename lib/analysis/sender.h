/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A simulated node: one packet at a time through a transmitter and a channel, each with a payload,
 * level, crystal error and fading of its own. */
#ifndef SMCIM_ANALYSIS_SENDER_H
#define SMCIM_ANALYSIS_SENDER_H

#include "core/arena.h"

#include <smcim/packet_loss.h>
#include <smcim/transmitter.h>

enum { SMCIM_SENDER_PIECE = 4096, SMCIM_PAYLOAD_WORDS = (SMCIM_MAX_PAYLOAD + 3) / 4 };

typedef struct {
    smcim_loss_config config;
    smcim_channel_config channel_config; /* its arrays are not kept */
    smcim_transmitter *transmitter;
    smcim_channel *channel;
    smcim_arena arena;
    float gain;                        /* of this packet */
    size_t silence;                    /* zeros still to follow its burst */
    size_t count, used;                /* samples in `sent`, and those that the channel has taken */
    smcim_complex *sent[SMCIM_MAX_NT]; /* a piece of the burst */
    smcim_complex *heard[SMCIM_MAX_NR]; /* and of the channel's output */
    uint32_t payload[SMCIM_PAYLOAD_WORDS];
} smcim_sender;

/* `config` has been checked. Clear the sender even after a failure. */
smcim_status smcim_sender_init(smcim_sender *sender, const smcim_link *link,
                               const smcim_modem_config *modem, const smcim_loss_config *config,
                               const smcim_channel_config *channel);
void smcim_sender_clear(smcim_sender *sender);

/* Draws the packet that `seed` stands for: `payload`, and the offsets in `truth`. Its burst will
 * arrive at truth->sample, which is drawn from `earliest` to `earliest` + `window`. */
void smcim_sender_draw(smcim_sender *sender, uint64_t seed, double earliest, double window,
                       smcim_measurements *truth);

/* Begins the burst of `payload`, with `silence` zeros after it. */
void smcim_sender_start(smcim_sender *sender, size_t silence);

/* Writes the channel's next samples to `heard`, and returns how many: 0 at the end. */
size_t smcim_sender_read(smcim_sender *sender);

#endif
