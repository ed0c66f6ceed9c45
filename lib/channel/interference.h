/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sum of a channel's interferers at the receive antennas. Model: i[n] is the sum over them of
 * level * on[n] * g[n] * s[n]. s is a waveform of power 1, `on` is 1 during a pulse and else 0,
 * and the spatial signature g [nr] is a flat fading channel from one antenna. */
#ifndef SMCIM_CHANNEL_INTERFERENCE_H
#define SMCIM_CHANNEL_INTERFERENCE_H

#include <smcim/channel.h>

#include "channel/kernels.h"

typedef struct smcim_interference smcim_interference;

/* Checks the interferers of an otherwise checked `config`. Destroy it even after a failure, and
 * reset it before use. */
smcim_status smcim_interference_create(const smcim_channel_config *config,
                                       smcim_interference **interference);
void smcim_interference_destroy(smcim_interference *interference);

/* Start times count from output sample `origin`. */
void smcim_interference_reset(smcim_interference *interference, uint64_t seed, double origin);

/* Writes the next SMCIM_PIECE samples of each antenna. */
void smcim_interference_next(smcim_interference *interference, smcim_piece *samples);

#endif
