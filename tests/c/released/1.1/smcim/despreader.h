/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Correlates every receive antenna with every code: the paper's D = Y Z*, divided by L.
 * The code that was sent gives H * weights, and each value has noise of variance N0 / Es. */
#ifndef SMCIM_DESPREADER_H
#define SMCIM_DESPREADER_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

typedef struct smcim_despreader smcim_despreader;

SMCIM_API smcim_status smcim_despreader_create(const smcim_link *link,
                                               smcim_despreader **despreader);
SMCIM_API void smcim_despreader_destroy(smcim_despreader *despreader);

/* Reads blocks * intervals * L samples from each of the nr `antennas`.
 * Writes despread [blocks][intervals][nr][nc]. */
SMCIM_API void smcim_despread(smcim_despreader *despreader, const smcim_complex *const *antennas,
                              size_t blocks, smcim_complex *despread);

SMCIM_END_DECLS

#endif
