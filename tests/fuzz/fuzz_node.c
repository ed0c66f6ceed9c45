/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any settings, and any order of calls: a node refuses, or keeps within what it was given. */
#include "input.h"

#include <smcim/node.h>

static smcim_node_config next_config(fuzz_input *input)
{
    smcim_node_config config = SMCIM_NODE_DEFAULTS;
    config.sf = 5 + next_byte(input) % 8;
    config.nt = 1 << next_byte(input) % 3;
    config.fec = next_byte(input) % 8;
    config.oversampling = 2 << next_byte(input) % 4;
    config.largest_word = next_byte(input) % 2 ? 8191 : 64;
    for (int damaged = next_byte(input) % 4; damaged > 0; damaged--) {
        next_bytes(input, (uint8_t *)&config + next_byte(input) % sizeof config, 1);
    }
    return config;
}

/* Into buffers of exactly their size, so that the sanitizer sees any overrun. */
static size_t read_some(smcim_node *node, const smcim_node_config *config, bool iq, size_t capacity)
{
    int16_t *outputs = malloc((iq ? 2 : 1) * capacity * sizeof *outputs);
    uint8_t *antennas = malloc(capacity);
    REQUIRE(outputs && antennas);
    const size_t count =
        (iq ? smcim_node_read_iq : smcim_node_read_words)(node, outputs, antennas, capacity);
    for (size_t n = 0; n < count; n++) {
        REQUIRE(antennas[n] < config->nt);
        REQUIRE(iq ? outputs[2 * n] * outputs[2 * n] + outputs[2 * n + 1] * outputs[2 * n + 1] <=
                         config->peak * config->peak
                   : abs(outputs[n]) <= config->largest_word);
    }
    free(outputs);
    free(antennas);
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_input input = {bytes, size};
    const smcim_node_config config = next_config(&input);
    const size_t length = (size_t)next_byte(&input) << next_byte(&input) % 5;
    uint8_t *payload = length > 0 ? malloc(length) : NULL;
    smcim_node node;
    const bool valid = smcim_node_init(&node, &config) == SMCIM_NODE_OK;
    for (size_t i = 0; payload && i < length; i++) {
        payload[i] = bytes[i % size];
    }
    size_t left = 0;
    bool began_with_iq = false;
    for (int call = 0; call < 8; call++) {
        const int choice = next_byte(&input);
        if (choice % 8 == 7) {
            smcim_node_reset(&node);
            left = 0;
        }
        const bool started = smcim_node_start(&node, payload, length) == SMCIM_NODE_OK;
        REQUIRE(started == (valid && left == 0 && length <= SMCIM_NODE_MAX_PAYLOAD));
        left = started ? (size_t)smcim_node_chips(&node, length) * config.oversampling : left;
        const bool iq = choice / 8 % 2;
        began_with_iq = started ? iq : began_with_iq;
        const size_t capacity = 1 + 11 * next_byte(&input);
        const size_t count = read_some(&node, &config, iq, capacity);
        REQUIRE(count == (iq != began_with_iq ? 0 : smcim_smaller(left, capacity)));
        left -= count;
    }
    free(payload);
    return 0;
}
