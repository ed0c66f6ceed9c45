/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/tx/constant_envelope.h"

#include "dsp/pulse.h"
#include "node/envelope.h"

#include <math.h>

enum {
    WHOLE_CHIP = 1 << SMCIM_CHIP_BITS,
    SHORTEST_CODE = 31, /* SF 5. The dips take 8% of its power if the antenna always changes */
};

/* Chips whose powers differ by less than this are sent at one level. The levels that a link has
 * are 0, 1/2 and 1. */
static const float SAME_POWER = 0.1F;

/* Through the receiver's matched filter a chirp loses 0.2 to 0.35 dB, by its length. */
static const double MOST_LOSS_DB = 0.36;

/* Several times quicker than atan2f. The polynomial (Abramowitz and Stegun, 4.4.47) errs by an
 * eighth of the unit, so the phases of a chirp, which are whole units, come out exactly. */
static uint16_t phase_of(smcim_complex chip)
{
    const float across = fabsf(crealf(chip));
    const float up = fabsf(cimagf(chip));
    const float x = across < up ? across / up : up / across;
    if (!(x <= 1)) {
        return 0;
    }
    const float xx = x * x;
    const float radians =
        x *
        (0.999866F + xx * (-0.3302995F + xx * (0.180141F + xx * (-0.085133F + xx * 0.0208351F))));
    int phase = (int)(radians * (float)(0x1p15 / SMCIM_PI) + 0.5F);
    phase = across < up ? 0x4000 - phase : phase;
    phase = crealf(chip) < 0 ? 0x8000 - phase : phase;
    return (uint16_t)(cimagf(chip) < 0 ? -phase : phase);
}

static smcim_complex sample_at(const smcim_envelope_chip *chip, uint32_t time)
{
    int16_t iq[2];
    smcim_envelope_sample(chip, time, INT16_MAX, iq);
    return smcim_cartesian(iq[0], iq[1]) * 0x1p-15F;
}

/* Moves on to the chip before the one whose phase is `next`. */
static void advance(smcim_envelope_chip *chip, uint16_t next)
{
    smcim_envelope_advance(chip, (int16_t)(next - chip->phase - chip->step_after));
}

/* The correlation of a code's two waveforms, constant and RRC, if it is sent over and over. */
static double matched_gain(const smcim_complex *code, int length)
{
    enum { TAPS = 2 * SMCIM_PULSE_REACH };
    float pulse[2][TAPS]; /* at a chip's beginning, and at its centre */
    for (int j = 0; j < TAPS; j++) {
        pulse[0][j] = (float)smcim_rrc_pulse(SMCIM_PULSE_REACH - j - 0.5);
        pulse[1][j] = (float)smcim_rrc_pulse(SMCIM_PULSE_REACH - j);
    }
    smcim_envelope_chip chip = {.chips_before = SMCIM_RAMP_CHIPS, .chips_after = SMCIM_RAMP_CHIPS};
    advance(&chip, phase_of(code[length - 1]));
    advance(&chip, phase_of(code[0]));
    double sum = 0;
    for (int k = 0; k < length; k++) {
        advance(&chip, phase_of(code[(k + 1) % length]));
        for (int half = 0; half < 2; half++) {
            smcim_complex shaped = 0;
            for (int j = 0; j < TAPS; j++) {
                shaped += pulse[half][j] * code[(k + length - SMCIM_PULSE_REACH + j) % length];
            }
            sum += crealf(sample_at(&chip, half * WHOLE_CHIP / 2) * conjf(shaped));
        }
    }
    return sum / (2 * length);
}

static smcim_status check_code(const smcim_link *link, int index)
{
    const smcim_complex *code = smcim_code_window(&link->codebook, index);
    for (int n = 0; n < link->info.length; n++) {
        if (fabsf(smcim_power(code[n]) - 1) > SAME_POWER / 4) {
            return SMCIM_REFUSE(
                "envelope = \"constant\": code %d varies in magnitude; choose codes "
                "of one magnitude, or envelope \"rrc\"",
                index);
        }
    }
    const double loss_db = -20 * log10(matched_gain(code, link->info.length));
    if (!(loss_db <= MOST_LOSS_DB)) {
        return SMCIM_REFUSE("envelope = \"constant\": the phase of these \"%s\" codes jumps so "
                            "much that %.1f dB would be lost; choose chirps, zc_root 1, "
                            "cpm_oversampling 2 or more, or envelope \"rrc\"",
                            link->config.sequence, loss_db);
    }
    return SMCIM_OK;
}

smcim_status smcim_check_constant_envelope(const smcim_link *link)
{
    if (link->scheme == SMCIM_ESTBC_SM_CIM) {
        return SMCIM_REFUSE(
            "envelope = \"constant\": estbc-sm-cim adds two codes on an antenna, so "
            "its amplitude varies; choose scheme \"sm-cim\" or \"stbc-sm-cim\", or "
            "envelope \"rrc\"");
    }
    if (link->constellation.qam) {
        return SMCIM_REFUSE("envelope = \"constant\": qam carries bits in the amplitude; choose "
                            "modulation \"psk\", or envelope \"rrc\"");
    }
    if (link->info.length < SHORTEST_CODE) {
        return SMCIM_REFUSE(
            "envelope = \"constant\": codes of %d chips are too short for its dips; "
            "choose a length of %d or more, or envelope \"rrc\"",
            link->info.length, SHORTEST_CODE);
    }
    /* The codes of a built-in family are cyclic shifts of the first. */
    const int distinct = link->codebook.family == SMCIM_USER ? link->config.nc : 1;
    for (int index = 0; index < distinct; index++) {
        SMCIM_TRY(check_code(link, index));
    }
    return SMCIM_OK;
}

/* A silent antenna borrows the others' phase, as one synthesiser behind a switch would give it. */
static uint16_t phase_on(const smcim_resampler *shaper, int antenna, size_t index)
{
    smcim_complex chip = shaper->rows[antenna][index];
    const bool silent = chip == 0;
    for (int other = 0; silent && other < shaper->antennas; other++) {
        chip += shaper->rows[other][index];
    }
    return phase_of(chip);
}

/* How many of a chip's neighbours on one side have its power, up to SMCIM_RAMP_CHIPS. */
static uint16_t count_alike(const smcim_complex *chip, ptrdiff_t side)
{
    uint16_t count = 0;
    while (count < SMCIM_RAMP_CHIPS &&
           fabsf(smcim_power(chip[side * (count + 1)]) - smcim_power(*chip)) < SAME_POWER &&
           chip[side * (count + 1)] != 0) {
        count++;
    }
    return count;
}

static void read_antenna(const smcim_resampler *shaper, int antenna, float peak, bool dips,
                         smcim_complex *output, size_t count)
{
    const smcim_complex *chips = shaper->rows[antenna];
    /* Counted so that the whole part is the index of the chip that the sample lies in. */
    uint64_t position = shaper->position + smcim_fixed_point(shaper->lead + 0.5);
    smcim_envelope_chip chip = {0};
    size_t described = 0; /* the index of `chip`; never 0 or 1, which lie within the lead */
    for (size_t n = 0; n < count;) {
        const size_t index = position >> 32;
        const float power = smcim_power(chips[index]);
        const float level = power > 1 - SAME_POWER ? peak : peak * sqrtf(power);
        if (power > 0) {
            for (size_t next = index == described + 1 ? index + 1 : index - 1; next <= index + 1;
                 next++) {
                advance(&chip, phase_on(shaper, antenna, next));
            }
            chip.chips_before = dips ? count_alike(&chips[index], -1) : SMCIM_RAMP_CHIPS;
            chip.chips_after = dips ? count_alike(&chips[index], 1) : SMCIM_RAMP_CHIPS;
            described = index;
        }
        for (; n < count && position >> 32 == index; n++, position += shaper->step) {
            const uint32_t time = (uint32_t)position >> (32 - SMCIM_CHIP_BITS);
            output[n] = power > 0 ? level * sample_at(&chip, time) : 0;
        }
    }
}

void smcim_read_constant_envelope(smcim_resampler *shaper, float peak, bool dips,
                                  smcim_complex *const *outputs, size_t start, size_t count)
{
    for (int antenna = 0; antenna < shaper->antennas; antenna++) {
        read_antenna(shaper, antenna, peak, dips, outputs[antenna] + start, count);
    }
    shaper->position += count * shaper->step;
}
