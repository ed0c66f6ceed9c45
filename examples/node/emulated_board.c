/* SPDX-License-Identifier: GPL-3.0-or-later */
/* QEMU's micro:bit, whose Cortex-M0 has the instructions of a Cortex-M0+. It has no transmitter for
 * this signal, so what one would be given goes to two files on the host, by semihosting: words.i16,
 * and antennas.u8, where 255 says that the amplifier is off. */
#include "board.h"

enum { SYS_OPEN = 0x01, SYS_WRITE0 = 0x04, SYS_WRITE = 0x05, SYS_EXIT = 0x18 };
enum { WRITE_BINARY = 5, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };
enum { AMPLIFIER_OFF = 255 };

/* From emulated_board.ld. */
extern uint32_t data_image[], data_start[], data_end[], zeroed_end[], stack_top[];
extern volatile struct {
    uint32_t control, reload, count;
} systick;

static uintptr_t word_file;
static uintptr_t antenna_file;

/* Semihosting takes its arguments, and leaves its result, in the registers that a C call uses. */
uintptr_t call_host(uintptr_t operation, uintptr_t argument);
__asm__(".text\n.thumb_func\ncall_host: bkpt 0xab\nbx lr");

static uintptr_t open_file(const char *name, size_t name_length)
{
    const uintptr_t arguments[] = {(uintptr_t)name, WRITE_BINARY, name_length};
    return call_host(SYS_OPEN, (uintptr_t)arguments);
}

static void fail(void)
{
    call_host(SYS_EXIT, EXIT_FAILED);
}

static void write_file(uintptr_t file, const void *bytes, size_t count)
{
    const uintptr_t arguments[] = {file, (uintptr_t)bytes, count};
    if (count > 0 && call_host(SYS_WRITE, (uintptr_t)arguments) != 0) {
        fail();
    }
}

void board_send(const int16_t *words, const uint8_t *antennas, size_t count)
{
    if (!word_file) {
        word_file = open_file("words.i16", sizeof "words.i16" - 1);
        antenna_file = open_file("antennas.u8", sizeof "antennas.u8" - 1);
    }
    write_file(word_file, words, count * sizeof *words);
    write_file(antenna_file, antennas, count);
}

void board_sleep(size_t words)
{
    static const int16_t word = 0;
    static const uint8_t antenna = AMPLIFIER_OFF;
    for (size_t i = 0; i < words; i++) {
        board_send(&word, &antenna, 1);
    }
}

/* There is no thermometer either: this room warms by 0.3 degrees from one reading to the next. */
unsigned board_temperature(void)
{
    static unsigned tenths = 209;
    return tenths += 3;
}

void board_print(const char *text)
{
    call_host(SYS_WRITE0, (uintptr_t)text);
}

/* With -icount shift=6 an instruction takes 64 ns, and SysTick counts down every 62.5 ns. */
uint32_t board_instructions(void)
{
    static uint32_t before;
    const uint32_t now = systick.count;
    const uint32_t ticks = (before - now) & 0xffffff;
    before = now;
    return ticks * 125 / 128;
}

static void reset(void)
{
    for (volatile uint32_t *word = data_start; word < zeroed_end; word++) {
        *word = word < data_end ? data_image[word - data_start] : 0;
    }
    systick.reload = 0xffffff;
    systick.control = 5; /* counts the processor's clock */
    call_host(SYS_EXIT, run() == 0 ? EXIT_SUCCEEDED : EXIT_FAILED);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void); /* of reset, NMI and HardFault */
} vectors = {stack_top, {reset, fail, fail}};
