/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pilots for the stage blocks, and the channel estimate from them. In a group of pilots the
 * antennas take turns, pilot_repeats times over, each sending code 0 alone at full power.
 * A stream is one group, then pilot_period data blocks, and so on. */
#ifndef SMCIM_CSI_H
#define SMCIM_CSI_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

/* Writes the pilot_blocks blocks of a group, in the form that smcim_map writes. */
SMCIM_API void smcim_pilots(const smcim_link *link, smcim_complex *weights, int32_t *codes);

typedef struct smcim_estimator smcim_estimator;

/* `method` is "ls" or "mmse". MMSE needs the mean of |h|^2: give it as `channel_power`, or
 * give 0 to have it learnt from the pilots. */
SMCIM_API smcim_status smcim_estimator_create(const smcim_link *link, const char *method,
                                              float channel_power, smcim_estimator **estimator);
SMCIM_API void smcim_estimator_reset(smcim_estimator *estimator);
SMCIM_API void smcim_estimator_destroy(smcim_estimator *estimator);

/* Takes the despread values of the group's next block. After the group's last block it writes
 * csi [nr][nt] and the noise variance of a despread value, and returns 1; before, 0. */
SMCIM_API int smcim_estimate(smcim_estimator *estimator, const smcim_complex *despread,
                             smcim_complex *csi, float *noise_variance);

SMCIM_END_DECLS

#endif
