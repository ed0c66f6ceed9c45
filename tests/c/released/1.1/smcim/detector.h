/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Despread values to bits, one block at a time.
 *   "lc"  the paper's low-complexity detector: the code by energy, then the rest coherently
 *   "ml"  the decision of the paper's exhaustive search, min |Y - HX|^2, without the search */
#ifndef SMCIM_DETECTOR_H
#define SMCIM_DETECTOR_H

#include <smcim/link.h>

SMCIM_BEGIN_DECLS

typedef struct smcim_detector smcim_detector;

SMCIM_API smcim_status smcim_detector_create(const smcim_link *link, const char *kind,
                                             smcim_detector **detector);
SMCIM_API void smcim_detector_destroy(smcim_detector *detector);

/* despread [intervals][nr][nc] and csi [nr][nt] give bits_per_block bits, one per byte.
 * Values that are not finite give some legal block. */
SMCIM_API void smcim_detect(smcim_detector *detector, const smcim_complex *despread,
                            const smcim_complex *csi, uint8_t *bits);

/* The same as max-log LLRs, ln P(1) / P(0): positive means 1, as in GNU Radio's decoders.
 * `noise_variance` is that of one despread value. The LLRs are always finite. */
SMCIM_API void smcim_detect_soft(smcim_detector *detector, const smcim_complex *despread,
                                 const smcim_complex *csi, float noise_variance, float *llrs);

SMCIM_END_DECLS

#endif
