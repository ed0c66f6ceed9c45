/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The limits on a channel's settings. */
#ifndef SMCIM_CHANNEL_CHANNEL_CHECKS_H
#define SMCIM_CHANNEL_CHANNEL_CHECKS_H

#include <smcim/channel.h>

/* All but the noise, the offsets and the delay, which are checked where they are set. */
smcim_status smcim_check_channel(const smcim_channel_config *config);

#endif
