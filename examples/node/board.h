/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the firmware needs of its board. emulated_board.c is the only one here. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

/* The synthesiser takes words from -127 to 127, in steps of its crystal's frequency over 2^15. */
enum { CRYSTAL_HZ = 26000000, CRYSTAL_STEPS = 1 << 15, LARGEST_WORD = 127 };

/* The firmware. Returns 0 if all went well. */
int run(void);

/* Turns the amplifier on if it is off, and queues words for the synthesiser and the switch. It
 * returns when the buffers of the call before have gone out, so that two sets can take turns. */
void board_send(const int16_t *words, const uint8_t *antennas, size_t count);

/* Sends what is queued, turns the amplifier off, and waits for the time of so many words. */
void board_sleep(size_t words);

/* In tenths of a degree Celsius. */
unsigned board_temperature(void);

void board_print(const char *text);

/* Instructions run since the call before, if fewer than ten million. */
uint32_t board_instructions(void);

/* Writes `value` in decimal, and returns the end. There is no C library here. */
static inline char *put_number(char *text, uint32_t value)
{
    char *end = text + 1;
    for (uint32_t rest = value; rest >= 10; rest /= 10) {
        end++;
    }
    for (char *digit = end; digit > text; value /= 10) {
        *--digit = (char)('0' + value % 10);
    }
    return end;
}

static inline char *put_text(char *text, const char *words)
{
    while (*words) {
        *text++ = *words++;
    }
    return text;
}

#endif
