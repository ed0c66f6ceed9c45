/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A thermometer that sends its readings from four antennas, as frequency words. */
#include "board.h"

#include <smcim/node.h>

enum { READINGS = 5, BUFFER_WORDS = 256, WORDS_ASLEEP = 10000 };

static smcim_node node;

/* One buffer is filled while the other goes out. */
static void send_packet(void)
{
    static int16_t words[2][BUFFER_WORDS];
    static uint8_t antennas[2][BUFFER_WORDS];
    size_t count = BUFFER_WORDS;
    for (int turn = 0; count == BUFFER_WORDS; turn = !turn) {
        count = smcim_node_read_words(&node, words[turn], antennas[turn], BUFFER_WORDS);
        board_send(words[turn], antennas[turn], count);
    }
}

/* Text, so that `smcim gateway` shows it. Three bytes would take less time on air. */
static size_t write_reading(char *text, unsigned number)
{
    const unsigned tenths = board_temperature();
    char *end = put_number(put_text(text, "reading "), number);
    end = put_number(put_text(end, ": "), tenths / 10);
    end = put_number(put_text(end, "."), tenths % 10);
    return (size_t)(put_text(end, " C") - text);
}

int run(void)
{
    static smcim_node_config config = SMCIM_NODE_DEFAULTS;
    config.nt = 4;
    config.step_numerator = CRYSTAL_HZ;
    config.step_denominator = CRYSTAL_STEPS;
    config.largest_word = LARGEST_WORD;
    if (smcim_node_init(&node, &config) != SMCIM_NODE_OK) {
        return 1;
    }
    for (unsigned number = 1; number <= READINGS; number++) {
        char text[48];
        const size_t length = write_reading(text, number);
        if (smcim_node_start(&node, (const uint8_t *)text, length) != SMCIM_NODE_OK) {
            return 1;
        }
        send_packet();
        board_sleep(WORDS_ASLEEP);
    }
    return 0;
}
