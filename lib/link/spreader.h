/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Weights and code indices to samples. */
#ifndef SMCIM_LINK_SPREADER_H
#define SMCIM_LINK_SPREADER_H

#include "link/link.h"

/* Writes one block to every antenna, from sample `start` on. */
void smcim_spread_block(const smcim_link *link, const smcim_complex *weights, const int32_t *codes,
                        smcim_complex *const *antennas, size_t start);

#endif
