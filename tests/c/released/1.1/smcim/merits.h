/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Figures of merit that need no simulation: the paper's tables, and the coding gain distance. */
#ifndef SMCIM_MERITS_H
#define SMCIM_MERITS_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

/* `scheme` is a link's, or "sm", "stbc-sm", "psk-lora", "fscss-im", "mimo-lora" or
 * "1-bit-stbc-lora"; it ignores the settings that it does not have. `length` is L.
 * `merit` is one of these, each per symbol interval:
 *   "bits"           b_t; the data rate is b_t (1 - BER) / T_s
 *   "index-bits"     the bits that the paper counts as costing no energy
 *   "energy-saving"  their share of b_t
 *   "operations"     real multiplications by the paper's table, with LC where there is a choice
 *   "ml-operations"  the same with an exhaustive search where there is a choice */
SMCIM_API smcim_status smcim_merit(const char *scheme, int nt, int nr, int nc, int m, int length,
                                   const char *merit, double *value);

/* The least det((X - X')^H (X - X')) between STBC-SM codewords of different codebooks, with
 * symbols of unit mean power, if codebook q is rotated by q * angle. The link needs nt >= 3. */
SMCIM_API smcim_status smcim_coding_gain_distance(const smcim_link *link, double angle,
                                                  double *distance);

/* The angle in radians that the link uses, and the smallest that maximises that distance. */
SMCIM_API smcim_status smcim_search_rotation(const smcim_link *link, double *used, double *best);

SMCIM_END_DECLS

#endif
