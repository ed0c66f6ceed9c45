/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A node's two outputs. Both follow the frequency of envelope.h, chip by chip. */
#include "node/state.h"

/* Sets the step from the present chip to the next. A whole chirp returns to the phase that it began
 * with, so its last step also makes up the difference to the next symbol's. */
static void look_ahead(smcim_node_state *self)
{
    const unsigned jump = self->chips_left == 0 ? self->next_symbol.phase - self->symbol.phase : 0;
    self->chip.step_after = (int16_t)(self->chirp_step + jump);
}

static void begin_symbol(smcim_node_state *self)
{
    smcim_symbol *symbol = &self->symbol;
    const smcim_symbol *next = &self->next_symbol;
    const bool same_antenna = next->antenna == symbol->antenna;
    symbol->phase = self->chip.phase = next->phase;
    symbol->sweep = next->sweep;
    symbol->antenna = next->antenna;
    self->chirp_step = next->step;
    self->sending = symbol->antenna != SMCIM_NO_ANTENNA;
    smcim_next_symbol(&self->symbols, &self->next_symbol);

    self->chips_left = (1U << self->symbols.sf) - 1;
    self->chip.chips_before = same_antenna ? SMCIM_RAMP_CHIPS : 0;
    self->chip.chips_after =
        (uint16_t)(self->chips_left + (next->antenna == symbol->antenna ? SMCIM_RAMP_CHIPS : 0));
}

static void next_chip(smcim_node_state *self)
{
    smcim_envelope_chip *chip = &self->chip;
    self->time = 0;
    chip->step_before = chip->step_after;
    if (self->chips_left == 0) {
        begin_symbol(self);
    } else {
        self->chips_left--;
        self->chirp_step += self->symbol.sweep;
        chip->phase += (uint16_t)chip->step_after;
        chip->chips_before++;
        chip->chips_after--;
    }
    look_ahead(self);
}

void smcim_node_begin_output(smcim_node_state *self)
{
    self->symbol.antenna = SMCIM_NO_ANTENNA;
    self->chips_left = self->frequency_error = 0;
    self->chip.step_after = 0;
    self->frequency_before = self->frequency_after = 0;
    self->word_error = 1 << 15; /* so that the words are rounded to the nearest */
    smcim_next_symbol(&self->symbols, &self->next_symbol);
    next_chip(self);
}

size_t smcim_node_read_iq(smcim_node *node, int16_t *iq, uint8_t *antennas, size_t capacity)
{
    enum { TIME_UNIT = (1 << SMCIM_CHIP_BITS) / SMCIM_MOST_OVERSAMPLING };
    smcim_node_state *self = (smcim_node_state *)node;
    size_t count = 0;
    for (; self && iq && count < capacity && self->sending; count++) {
        smcim_envelope_sample(&self->chip, self->time * TIME_UNIT, self->peak, iq + 2 * count);
        if (antennas) {
            antennas[count] = self->symbol.antenna;
        }
        if ((self->time += self->time_step) == SMCIM_MOST_OVERSAMPLING) {
            next_chip(self);
        }
    }
    return count;
}

/* A phase step of one chip as a frequency: step * steps_in_band / 2^32 words, in two products of 32
 * bits. What rounding leaves is carried to the next chip, so the phase never drifts. */
static int32_t to_frequency(smcim_node_state *self, int32_t step)
{
    enum { DROPPED = 16 - SMCIM_WORD_FRACTION_BITS };
    const int32_t low =
        step * (int32_t)(self->steps_in_band & 0xffff) + (int32_t)(self->frequency_error & 0xffff);
    const int32_t high = step * (int32_t)(self->steps_in_band >> 16) + (low >> 16) +
                         (int32_t)(self->frequency_error >> 16);
    self->frequency_error = ((uint32_t)high % (1U << DROPPED)) << 16 | ((uint32_t)low & 0xffff);
    return high >> DROPPED;
}

/* The frequency is a straight line across a chip, so its mean over a word is its value in the
 * word's middle. The words are first-order sigma-delta: each makes up for the rounding of the last.
 */
size_t smcim_node_read_words(smcim_node *node, int16_t *words, uint8_t *antennas, size_t capacity)
{
    enum { HALVES = 2 * SMCIM_MOST_OVERSAMPLING };
    _Static_assert(HALVES << SMCIM_WORD_FRACTION_BITS == 1 << 16, "a word has 16 bits of fraction");
    smcim_node_state *self = (smcim_node_state *)node;
    if (!self || !words) {
        return 0;
    }
    size_t count = 0;
    for (; count < capacity && self->sending; count++) {
        if (self->time == 0) {
            self->frequency_before = self->frequency_after;
            self->frequency_after = to_frequency(self, self->chip.step_after);
        }
        const int32_t middle = (int32_t)(2 * self->time + self->time_step);
        const int32_t word = self->word_error + self->frequency_before * (HALVES - middle) +
                             self->frequency_after * middle;
        self->word_error = word & 0xffff;
        words[count] = (int16_t)(word >> 16);
        if (antennas) {
            antennas[count] = self->symbol.antenna;
        }
        if ((self->time += self->time_step) == SMCIM_MOST_OVERSAMPLING) {
            next_chip(self);
        }
    }
    return count;
}
