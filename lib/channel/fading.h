/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Flat MIMO fading: Rayleigh or Rician, by blocks or with Doppler, and Kronecker correlation.
 * Model: y[n] = H[n] x[n], H = gains * (sqrt(K / (K + 1)) direct + sqrt(1 / (K + 1)) scattered).
 * In a replay, the scattered part is one of a set of matrices, and there is no direct one.
 * With Doppler, H is computed at "knots", 128 in a Doppler cycle, and is linear between them. */
#ifndef SMCIM_CHANNEL_FADING_H
#define SMCIM_CHANNEL_FADING_H

#include <smcim/channel.h>

#include "channel/kernels.h"

/* Gives independent paths [nr][nt] the paper's Kronecker correlation, in place. */
void smcim_correlate_paths(smcim_complex *h, int nr, int nt, float rx_correlation,
                           float tx_correlation);

typedef struct smcim_fading smcim_fading;

/* One tap of a checked `config`, with `share` of its power. Only the `first` tap has the Rician
 * direct path and the CSI error. Reset it before use, and destroy it even after a failure. */
smcim_status smcim_fading_create(const smcim_channel_config *config, double share, bool first,
                                 smcim_fading **made);
void smcim_fading_destroy(smcim_fading *fading);
void smcim_fading_reset(smcim_fading *fading, uint64_t seed);

/* Writes H times `count` samples, at most a piece, to `outputs`, and may spoil a vector more. */
void smcim_fading_apply(smcim_fading *fading, smcim_piece *inputs, size_t count,
                        smcim_complex *const *outputs);

/* As smcim_channel_get_csi, but it may `add` to what is there. */
void smcim_fading_get_csi(const smcim_fading *fading, bool add, smcim_complex *exact,
                          smcim_complex *reported);

#endif
