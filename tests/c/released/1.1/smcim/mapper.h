/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bits to samples, in two stages: the paper's transmit matrix X, with the factors sqrt(1/2)
 * and sqrt(1/4) included, so that the mean power summed over antennas is 1.
 *
 * Between the stages a block is
 *   weights [intervals][codes_per_block][nt]   what each antenna sends on each of its codes
 *   codes   [codes_per_block]                  which codes those are */
#ifndef SMCIM_MAPPER_H
#define SMCIM_MAPPER_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

/* `bits` holds one bit, 0 or 1, per byte, and whole blocks. */
SMCIM_API smcim_status smcim_map(const smcim_link *link, const uint8_t *bits, size_t bit_count,
                                 smcim_complex *weights, int32_t *codes);

/* Writes blocks * intervals * L samples to each of the nt `antennas`. */
SMCIM_API smcim_status smcim_spread(const smcim_link *link, const smcim_complex *weights,
                                    const int32_t *codes, size_t blocks,
                                    smcim_complex *const *antennas);

/* Both stages in one call. */
SMCIM_API smcim_status smcim_modulate(const smcim_link *link, const uint8_t *bits, size_t bit_count,
                                      smcim_complex *const *antennas);

SMCIM_END_DECLS

#endif
