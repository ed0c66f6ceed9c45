/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The constant envelope: continuous-phase frequency modulation (CPFM) that follows the chips.
 * Let d[k] be the phase step from chip k to chip k + 1, wrapped to half a turn either way. Across
 * chip k, from half a chip before its centre to half a chip after, the frequency moves in a
 * straight line from d[k - 1] to d[k]. With u from 0 to 1 across the chip, phase(u) = phase[k] +
 * d[k - 1] (u - 1/2) + (d[k] - d[k - 1]) u^2 / 2. So a chirp stays a chirp, the frequency never
 * jumps, and it never leaves the bandwidth. Where an antenna starts or stops, its amplitude follows
 * 3 v^2 - 2 v^3 over SMCIM_RAMP_CHIPS. Phases are in turns / 65536, and wrap with their type. */
#ifndef SMCIM_NODE_ENVELOPE_H
#define SMCIM_NODE_ENVELOPE_H

#include <stdint.h>

enum {
    SMCIM_RAMP_CHIPS = 2,
    SMCIM_CHIP_BITS = 15, /* a time within a chip is in chips / 2^15 */
};

typedef struct {
    uint16_t phase;
    int16_t step_before; /* d[k - 1] */
    int16_t step_after;  /* d[k] */
    /* The whole chips that the same antenna sends before this one, and after it. Either may be
     * given as SMCIM_RAMP_CHIPS if there are more. */
    uint16_t chips_before;
    uint16_t chips_after;
} smcim_envelope_chip;

/* Moves on to the next chip, whose step to the one after it is `step`. */
static inline void smcim_envelope_advance(smcim_envelope_chip *chip, int16_t step)
{
    chip->phase = (uint16_t)(chip->phase + chip->step_after);
    chip->step_before = chip->step_after;
    chip->step_after = step;
}

/* Writes I and Q at `time` from the chip's beginning. `peak` is at most 32767. */
void smcim_envelope_sample(const smcim_envelope_chip *chip, uint32_t time, uint32_t peak,
                           int16_t iq[2]);

#endif
