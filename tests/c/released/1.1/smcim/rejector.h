/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's interference rejection by itself, to look at: samples in, and out come the
 * channel's samples as the preamble search sees them, at two samples a chip. Narrowband interferers
 * are cut out, and directional ones brought down to the noise. Each output is its antenna less
 * what the antennas before it explain, so the last is the cleanest. A receiver needs none of this
 * before it. */
#ifndef SMCIM_REJECTOR_H
#define SMCIM_REJECTOR_H

#include <smcim/modem.h>

SMCIM_BEGIN_DECLS

/* Belongs to one thread at a time. */
typedef struct smcim_rejector smcim_rejector;

/* Of the settings, the rates, channel_hz, nulling and excision apply. */
SMCIM_API smcim_status smcim_rejector_create(const smcim_link *link,
                                             const smcim_modem_config *config,
                                             smcim_rejector **rejector);
SMCIM_API void smcim_rejector_destroy(smcim_rejector *rejector);

/* Takes up to `count` samples from each of the nr `inputs` and sets `*taken`. Writes up to
 * `capacity` samples to each of the nr `outputs` and returns how many. It stops only when the input
 * is used up or the output is full. It works on four chirps at a time, and holds back up to five.
 */
SMCIM_API size_t smcim_rejector_process(smcim_rejector *rejector,
                                        const smcim_complex *const *inputs, size_t count,
                                        size_t *taken, smcim_complex *const *outputs,
                                        size_t capacity);

/* Begins a new stream, and drops what was held back. */
SMCIM_API void smcim_rejector_reset(smcim_rejector *rejector);

SMCIM_END_DECLS

#endif
