/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet transmitter: a payload in, a burst out, in pieces of any size. */
#ifndef SMCIM_TRANSMITTER_H
#define SMCIM_TRANSMITTER_H

#include <smcim/modem.h>

SMCIM_BEGIN_DECLS

typedef struct smcim_transmitter smcim_transmitter;

SMCIM_API smcim_status smcim_transmitter_create(const smcim_link *link,
                                                const smcim_modem_config *config,
                                                smcim_transmitter **transmitter);
SMCIM_API void smcim_transmitter_destroy(smcim_transmitter *transmitter);

/* Samples per antenna in the burst for `length` bytes, or 0 past SMCIM_MAX_PAYLOAD. */
SMCIM_API size_t smcim_transmitter_burst_length(const smcim_transmitter *transmitter,
                                                size_t length);

/* Copies the payload and begins its burst. The burst before must have been read to its end. */
SMCIM_API smcim_status smcim_transmitter_start(smcim_transmitter *transmitter,
                                               const uint8_t *payload, size_t length);

/* Writes the burst's next samples, at most `capacity`, to each of the nt `antennas`.
 * Returns how many: fewer than `capacity` only at the end of the burst. */
SMCIM_API size_t smcim_transmitter_read(smcim_transmitter *transmitter,
                                        smcim_complex *const *antennas, size_t capacity);

/* Drops what is left of the burst. */
SMCIM_API void smcim_transmitter_reset(smcim_transmitter *transmitter);

SMCIM_END_DECLS

#endif
