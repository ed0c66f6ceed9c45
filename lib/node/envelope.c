/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/envelope.h"

enum { WHOLE = 1 << SMCIM_CHIP_BITS, QUARTER_TURN = 1 << 14, TABLE_STEP = 256 };

/* 32767 sin(angle), for an angle up to a quarter turn. It errs by less than 5, and only downwards,
 * so that no sample exceeds the peak. */
static uint32_t sine(uint32_t angle)
{
    static const uint16_t table[QUARTER_TURN / TABLE_STEP + 2] = {
        0,     804,   1607,  2410,  3211,  4011,  4807,  5601,  6392,  7179,  7961,
        8739,  9511,  10278, 11038, 11792, 12539, 13278, 14009, 14732, 15446, 16150,
        16845, 17530, 18204, 18867, 19519, 20159, 20787, 21402, 22004, 22594, 23169,
        23731, 24278, 24811, 25329, 25831, 26318, 26789, 27244, 27683, 28105, 28510,
        28897, 29268, 29621, 29955, 30272, 30571, 30851, 31113, 31356, 31580, 31785,
        31970, 32137, 32284, 32412, 32520, 32609, 32678, 32727, 32757, 32767, 32757};
    const uint16_t *below = &table[angle / TABLE_STEP];
    const uint32_t above = angle % TABLE_STEP;
    return (below[0] * (TABLE_STEP - above) + below[1] * above) / TABLE_STEP;
}

/* Of WHOLE, at `time` from where the antenna starts or stops. */
static uint32_t ramp(uint32_t time)
{
    const uint32_t v = time / SMCIM_RAMP_CHIPS;
    return (v * v / WHOLE) * (3 * WHOLE - 2 * v) / WHOLE;
}

void smcim_envelope_sample(const smcim_envelope_chip *chip, uint32_t time, uint32_t peak,
                           int16_t iq[2])
{
    if (chip->chips_before < SMCIM_RAMP_CHIPS) {
        peak = peak * ramp(chip->chips_before * WHOLE + time) / WHOLE;
    }
    if (chip->chips_after < SMCIM_RAMP_CHIPS) {
        peak = peak * ramp((chip->chips_after + 1U) * WHOLE - time) / WHOLE;
    }
    const uint32_t before = (uint32_t)chip->step_before;
    const uint32_t change = (uint32_t)chip->step_after - before;
    const uint32_t turned = before * (2 * time - WHOLE) + change * (time * time / WHOLE);
    const uint32_t phase = chip->phase + (turned >> 16);

    const uint32_t angle = phase % QUARTER_TURN;
    const int32_t along = (int32_t)(sine(QUARTER_TURN - angle) * peak / WHOLE);
    const int32_t across = (int32_t)(sine(angle) * peak / WHOLE);
    const int32_t sign = phase & 2 * QUARTER_TURN ? -1 : 1;
    iq[0] = (int16_t)(sign * (phase & QUARTER_TURN ? -across : along));
    iq[1] = (int16_t)(sign * (phase & QUARTER_TURN ? along : across));
}
