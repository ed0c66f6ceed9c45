/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Power delay profiles: the standards' and the user's own. */
#ifndef SMCIM_CHANNEL_PROFILES_H
#define SMCIM_CHANNEL_PROFILES_H

#include <smcim/channel.h>

typedef struct {
    int taps;
    double delay[SMCIM_MAX_TAPS]; /* samples */
    double share[SMCIM_MAX_TAPS]; /* of the power; they sum to 1 */
} smcim_profile;

/* Checks the multipath settings of an otherwise checked `config`. */
smcim_status smcim_read_profile(const smcim_channel_config *config, smcim_profile *profile);

#endif
