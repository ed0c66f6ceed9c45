/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frequency-selective MIMO fading, by a tapped delay line. Model: y(n) is the sum over the taps k
 * of H_k(n - d_k) x(n - d_k). The delays d_k are in samples, whole or not, and each H_k is a flat
 * fading channel of its own with its share of the power. A flat channel is the case of one tap. */
#ifndef SMCIM_CHANNEL_MULTIPATH_H
#define SMCIM_CHANNEL_MULTIPATH_H

#include <smcim/channel.h>

#include "channel/kernels.h"

typedef struct smcim_multipath smcim_multipath;

/* Checks the taps of an otherwise checked `config`. Destroy it even after a failure, and reset it
 * before use. */
smcim_status smcim_multipath_create(const smcim_channel_config *config,
                                    smcim_multipath **multipath);
void smcim_multipath_destroy(smcim_multipath *multipath);
void smcim_multipath_reset(smcim_multipath *multipath, uint64_t seed);

/* Samples taken and not yet given. A fractional delay looks ahead, so a stream's first few inputs
 * give nothing. */
size_t smcim_multipath_held(const smcim_multipath *multipath);

/* How many samples the next `count` will give. */
size_t smcim_multipath_yield(const smcim_multipath *multipath, size_t count);

/* Zeros that must follow a stream, to bring out its last echo. */
size_t smcim_multipath_tail(const smcim_multipath *multipath);

/* Takes `count` samples, at most a piece, and writes their yield. It may spoil a vector more. */
void smcim_multipath_apply(smcim_multipath *multipath, smcim_piece *inputs, size_t count,
                           smcim_complex *const *outputs);

/* As smcim_channel_get_csi. */
void smcim_multipath_get_csi(const smcim_multipath *multipath, smcim_complex *exact,
                             smcim_complex *reported);

#endif
