/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The limits on a channel's settings. */
#ifndef SMCIM_CHANNEL_CHANNEL_CHECKS_H
#define SMCIM_CHANNEL_CHANNEL_CHECKS_H

#include <smcim/channel.h>

enum { SMCIM_MAX_LEVEL_DB = 120 };

/* Lays a caller's struct, of any version, over the defaults. */
smcim_status smcim_read_channel_config(smcim_channel_config *config,
                                       const smcim_channel_config *given);

/* All but the taps, the interferers, and what is checked where it is set. */
smcim_status smcim_check_channel(const smcim_channel_config *config);

#endif
