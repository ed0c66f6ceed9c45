/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a burst's clock and carrier differ from the receiver's. Chip k lies at the position
 *   start + 2 (k + lag(k)),
 * and at n samples after `start` the carrier's phase is
 *   phase + cfo n + drift n^2 / 2 cycles. */
#ifndef SMCIM_PACKET_SYNC_OFFSETS_H
#define SMCIM_PACKET_SYNC_OFFSETS_H

#include "packet/sync/chip_sampler.h"
#include "packet/sync/timing_tracker.h"

typedef struct {
    double start;
    smcim_timing timing;
    double phase; /* cycles */
    double cfo;   /* cycles per sample */
    double drift; /* cycles per sample squared */
} smcim_offsets;

/* For `count` chips from `chip` on, over which the drift is taken as negligible. */
static inline smcim_chip_grid smcim_grid_at(const smcim_offsets *offsets, double chip, int count)
{
    const double first = SMCIM_SAMPLES_PER_CHIP * (chip + smcim_timing_lag(&offsets->timing, chip));
    const double middle = first + SMCIM_SAMPLES_PER_CHIP * count / 2.0;
    const double frequency = offsets->cfo + offsets->drift * middle;
    return (smcim_chip_grid){
        .position = offsets->start + first,
        .spacing = SMCIM_SAMPLES_PER_CHIP * (1 + offsets->timing.sfo),
        .frequency = frequency,
        .phase = offsets->phase + frequency * first - offsets->drift * middle * middle / 2,
    };
}

static inline int64_t smcim_position_of(const smcim_offsets *offsets, double chip)
{
    return (int64_t)smcim_grid_at(offsets, chip, 0).position;
}

#endif
