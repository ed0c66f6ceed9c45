/* SPDX-License-Identifier: GPL-3.0-or-later */
/* LoRa, and the paper's benchmark schemes that no link expresses, on orthogonal chirps, after
 * despreading. The paper does not define its own; docs/analysis.md gives the readings used here. */
#ifndef SMCIM_ANALYSIS_BENCHMARK_H
#define SMCIM_ANALYSIS_BENCHMARK_H

#include "core/support.h"

typedef struct smcim_benchmark smcim_benchmark;

struct smcim_benchmark {
    int nt;        /* transmit antennas */
    int nr;        /* receive antennas */
    int nc;        /* chirps */
    int intervals; /* in a block */
    int bits;      /* in a block */
    /* Adds a block, sent through h [nr][nt], to despread [intervals][nr][nc]. */
    void (*send)(const smcim_benchmark *self, const uint8_t *bits, const smcim_complex *h,
                 smcim_complex *despread);
    void (*detect)(const smcim_benchmark *self, const smcim_complex *despread,
                   const smcim_complex *csi, uint8_t *bits);
};

smcim_status smcim_benchmark_init(smcim_benchmark *self, const char *scheme, int nt, int nr,
                                  int nc);

#endif
