/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A node's two outputs. Both follow the frequency of envelope.h, chip by chip. */
#include "node/state.h"

static void next_symbol(smcim_node_state *self)
{
    self->last_antenna = self->symbol.antenna;
    self->symbol.antenna = self->next_symbol.antenna;
    self->symbol.phase = self->next_symbol.phase;
    self->symbol.sweep = self->next_symbol.sweep;
    self->chirp_step = self->next_symbol.step;
    self->outputs_left = self->oversampling << self->symbols.sf;
    smcim_next_symbol(&self->symbols, &self->next_symbol);
}

void smcim_node_begin_output(smcim_node_state *self)
{
    self->width = 0;
    self->chip.phase = 0;
    self->chip.step_after = 0;
    self->frequency = self->half_slope = 0;
    self->low_error = self->high_error = 0;
    self->word_error = 1 << 15; /* so that the words are rounded to the nearest */
    smcim_next_symbol(&self->symbols, &self->next_symbol);
    next_symbol(self);
}

/* The phase step from the chip that begins now to the next. A whole chirp returns to the phase that
 * it began with, so its last step also makes up the difference to the next symbol's. */
static inline int16_t next_step(smcim_node_state *self, uint32_t outputs_left)
{
    unsigned step = self->chirp_step;
    self->chirp_step = (uint16_t)(step + self->symbol.sweep);
    if (outputs_left == self->oversampling) {
        step += (unsigned)(self->next_symbol.phase - self->symbol.phase);
    }
    return (int16_t)step;
}

/* Each of these writes `count` outputs, which are all in the present symbol. */
typedef void (*writer)(smcim_node_state *self, int16_t *outputs, uint32_t count);

static void write_samples(smcim_node_state *self, int16_t *iq, uint32_t count)
{
    enum { WHOLE_CHIP = 1 << SMCIM_CHIP_BITS };
    smcim_envelope_chip *chip = &self->chip;
    const unsigned antenna = self->symbol.antenna;
    const uint32_t sent_before = self->last_antenna == antenna ? SMCIM_RAMP_CHIPS : 0;
    const uint32_t sent_after = self->next_symbol.antenna == antenna ? SMCIM_RAMP_CHIPS : 0;
    const uint32_t last_chip = (1U << self->symbols.sf) - 1;
    for (uint32_t left = self->outputs_left; count > 0; count--, left--, iq += 2) {
        const uint32_t time = -left * self->time_step % WHOLE_CHIP;
        if (time == 0) {
            const uint32_t chips_left = left * self->time_step / WHOLE_CHIP - 1;
            smcim_envelope_advance(chip, next_step(self, left));
            chip->chips_before = (uint16_t)(sent_before + last_chip - chips_left);
            chip->chips_after = (uint16_t)(sent_after + chips_left);
        }
        smcim_envelope_sample(chip, time, self->peak, iq);
    }
}

/* A phase step of one chip as a frequency: step * bandwidth / 2^16, in two products of 32 bits. It
 * is rounded so that every half word of a chip gets an equal share of a change. What rounding
 * leaves is carried to the next chip, so the phase never drifts. */
static inline int32_t to_frequency(smcim_node_state *self, int32_t step)
{
    enum { GRAIN = 2 * SMCIM_MOST_OVERSAMPLING };
    const int32_t low = step * self->bandwidth_low + self->low_error;
    const int32_t high = step * self->bandwidth_high + (low >> 16) + self->high_error;
    self->low_error = (uint16_t)low;
    self->high_error = high & (GRAIN - 1);
    return high & -GRAIN;
}

/* The frequency is a straight line across a chip, so its mean over a word is its value in the
 * word's middle. Each word makes up for the rounding of the last, as in a sigma-delta modulator. */
static void write_words(smcim_node_state *self, int16_t *words, uint32_t count)
{
    for (uint32_t left = self->outputs_left, end = left - count; left != end; left--) {
        if ((left & (self->oversampling - 1)) == 0) {
            const int32_t change = to_frequency(self, next_step(self, left)) - self->frequency;
            self->half_slope = change >> self->half_word_bits;
        }
        const int32_t middle = self->frequency + self->half_slope;
        const int32_t word = middle + self->word_error;
        self->frequency = middle + self->half_slope;
        self->word_error = word & 0xffff;
        *words++ = (int16_t)(word >> 16);
    }
}

static void fill(uint8_t *bytes, uint8_t value, uint32_t count)
{
    for (; count >= 4; count -= 4, bytes += 4) {
        bytes[0] = bytes[1] = bytes[2] = bytes[3] = value;
    }
    while (count > 0) {
        bytes[--count] = value;
    }
}

/* An output is `width` numbers. */
static size_t read_outputs(smcim_node *node, writer write, size_t width, int16_t *outputs,
                           uint8_t *antennas, size_t capacity)
{
    smcim_node_state *self = (smcim_node_state *)node;
    if (!self || !outputs || self->oversampling == 0) {
        return 0;
    }
    if (self->width != 0 && self->width != width) {
        return 0; /* each form keeps its own state, so a packet cannot change from one to the other
                   */
    }
    self->width = (uint8_t)width;
    size_t done = 0;
    while (done < capacity && smcim_node_is_sending(self)) {
        const uint32_t count =
            capacity - done < self->outputs_left ? (uint32_t)(capacity - done) : self->outputs_left;
        if (antennas) {
            fill(antennas + done, self->symbol.antenna, count);
        }
        write(self, outputs + width * done, count);
        done += count;
        if ((self->outputs_left -= count) == 0) {
            next_symbol(self);
        }
    }
    return done;
}

size_t smcim_node_read_words(smcim_node *node, int16_t *words, uint8_t *antennas, size_t capacity)
{
    return read_outputs(node, write_words, 1, words, antennas, capacity);
}

size_t smcim_node_read_iq(smcim_node *node, int16_t *iq, uint8_t *antennas, size_t capacity)
{
    return read_outputs(node, write_samples, 2, iq, antennas, capacity);
}
