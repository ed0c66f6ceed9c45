/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the channel's tests share: a whole stream sent through a channel in one call. */
#ifndef SMCIM_TESTS_CHANNEL_RIG_H
#define SMCIM_TESTS_CHANNEL_RIG_H

#include <smcim/channel.h>

#include "core/support.h"
#include "harness.h"

enum { RIG_ANTENNAS = 4, RIG_LENGTH = 20000, RIG_ROOM = RIG_LENGTH + 2000 };

typedef struct {
    smcim_complex samples[RIG_ANTENNAS][RIG_ROOM]; /* by antenna */
    size_t length;                                 /* how many are in use */
} rig_stream;

smcim_channel *rig_channel(const smcim_channel_config *config);

/* Antenna t gets exp(j 2 pi n cycles (t + 1) / RIG_ANTENNAS), for RIG_LENGTH samples. */
void rig_tones(rig_stream *stream, double cycles);

/* Sends all of `input` and drains, with no call given more than `most` samples or places. */
void rig_send(smcim_channel *channel, const rig_stream *input, size_t most, rig_stream *output);

/* The same through a new channel, uncut. */
void rig_run(const smcim_channel_config *config, const rig_stream *input, rig_stream *output);

#endif
