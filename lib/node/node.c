/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A node's settings, and the start of a packet. */
#include "node/state.h"

_Static_assert(SMCIM_NODE_MAX_PAYLOAD == (1 << SMCIM_LENGTH_BITS) - 1, "every length must fit");
_Static_assert((int)SMCIM_NODE_FEC_AUTO == (int)SMCIM_RATES, "the rates are in the header's order");

enum {
    LARGEST_WORD = 8191, /* so that a word and its 16 bits of fraction fit 32 with room to add */
    FEWEST_STEPS = 16,   /* in the bandwidth: rounding the words then costs 0.06 dB */
};

static bool is_within(int32_t value, int32_t low, int32_t high)
{
    return value >= low && value <= high;
}

static bool is_power_of_two_within(int32_t value, int32_t low, int32_t high)
{
    return is_within(value, low, high) && (value & (value - 1)) == 0;
}

static smcim_node_status check_ranges(const smcim_node_config *config)
{
    if (config->struct_size != sizeof *config) {
        return SMCIM_NODE_BAD_STRUCT_SIZE;
    }
    if (!is_within(config->sf, 5, 12)) {
        return SMCIM_NODE_BAD_SF;
    }
    if (!is_power_of_two_within(config->nt, 1, SMCIM_SYNC_ANTENNAS)) {
        return SMCIM_NODE_BAD_NT;
    }
    if (!is_within(config->fec, 0, SMCIM_NODE_FEC_AUTO)) {
        return SMCIM_NODE_BAD_FEC;
    }
    if (!is_within(config->network_id, 0, UINT16_MAX)) {
        return SMCIM_NODE_BAD_NETWORK_ID;
    }
    if (!is_power_of_two_within(config->oversampling, 2, SMCIM_MOST_OVERSAMPLING)) {
        return SMCIM_NODE_BAD_OVERSAMPLING;
    }
    if (!is_within(config->peak, 1, INT16_MAX)) {
        return SMCIM_NODE_BAD_PEAK;
    }
    if (!is_within(config->largest_word, FEWEST_STEPS / 2, LARGEST_WORD)) {
        return SMCIM_NODE_BAD_LARGEST_WORD;
    }
    return SMCIM_NODE_OK;
}

static smcim_node_status take_step(smcim_node_state *self, const smcim_node_config *config)
{
    const uint64_t band = (uint64_t)config->bandwidth * config->step_denominator;
    const uint64_t step = config->step_numerator; /* both in Hz / step_denominator */
    if (band == 0 || band < FEWEST_STEPS * step) {
        return SMCIM_NODE_STEP_TOO_COARSE;
    }
    if (band > 2 * step * (uint32_t)config->largest_word) {
        return SMCIM_NODE_STEP_TOO_FINE;
    }
    const int32_t bandwidth = (int32_t)(((band << 16) + step / 2) / step);
    self->bandwidth_high = bandwidth >> 16;
    self->bandwidth_low = bandwidth & 0xffff;
    return SMCIM_NODE_OK;
}

smcim_node_status smcim_node_init(smcim_node *node, const smcim_node_config *config)
{
    smcim_node_state *self = (smcim_node_state *)node;
    if (!self) {
        return SMCIM_NODE_NULL_POINTER;
    }
    smcim_node_reset(node);
    self->oversampling = 0;
    smcim_node_status status = config ? check_ranges(config) : SMCIM_NODE_NULL_POINTER;
    if (status != SMCIM_NODE_OK || (status = take_step(self, config)) != SMCIM_NODE_OK) {
        return status;
    }
    smcim_symbols_init(&self->symbols, config->sf, config->nt);
    self->rate = config->fec == SMCIM_NODE_FEC_AUTO
                     ? smcim_choose_rate(&self->symbols.encoder.format)
                     : config->fec;
    self->network_id = config->network_id;
    self->peak = (uint32_t)config->peak;
    self->oversampling = (uint32_t)config->oversampling;
    self->half_word_bits = 1;
    while (self->oversampling >> self->half_word_bits != 0) {
        self->half_word_bits++;
    }
    self->time_step = (1U << SMCIM_CHIP_BITS) / self->oversampling;
    return SMCIM_NODE_OK;
}

uint32_t smcim_node_chips(const smcim_node *node, size_t length)
{
    const smcim_node_state *self = (const smcim_node_state *)node;
    if (!self || self->oversampling == 0 || length > SMCIM_NODE_MAX_PAYLOAD) {
        return 0;
    }
    const smcim_header header = {.rate = self->rate, .length = (int)length};
    const int blocks =
        smcim_count_blocks(&self->symbols.encoder.format, header, smcim_segment_count(header));
    return (uint32_t)(SMCIM_SYNC_SYMBOLS + blocks) << self->symbols.sf;
}

smcim_node_status smcim_node_start(smcim_node *node, const uint8_t *payload, size_t length)
{
    smcim_node_state *self = (smcim_node_state *)node;
    if (!self || (!payload && length > 0)) {
        return SMCIM_NODE_NULL_POINTER;
    }
    if (self->oversampling == 0) {
        return SMCIM_NODE_NOT_SET_UP;
    }
    if (length > SMCIM_NODE_MAX_PAYLOAD) {
        return SMCIM_NODE_BAD_LENGTH;
    }
    if (smcim_node_is_sending(self)) {
        return SMCIM_NODE_BUSY;
    }
    const smcim_header header = {.rate = self->rate, .length = (int)length};
    smcim_symbols_start(&self->symbols, self->network_id, header, payload);
    smcim_node_begin_output(self);
    return SMCIM_NODE_OK;
}

void smcim_node_reset(smcim_node *node)
{
    if (node) {
        ((smcim_node_state *)node)->symbol.antenna = SMCIM_NO_ANTENNA;
    }
}
