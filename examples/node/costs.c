/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measures the node library on the processor that runs it. Each figure is the worst over all
 * antennas and code rates. A lower spreading factor has more bits to a chip, so it costs more. */
#include "board.h"

#include <smcim/node.h>

enum { BUFFER = 256, STACK_WORDS = 256 };
static const uint32_t UNTOUCHED = 0xa5c3e187;

/* From emulated_board.ld: the library's code and tables, with the compiler's helpers. */
extern const char node_flash_start[], node_flash_end[];

typedef size_t (*reader)(smcim_node *, int16_t *, uint8_t *, size_t);

typedef struct {
    uint32_t per_chip; /* instructions, with smcim_node_start's */
    uint32_t longest_call;
} costs;

static smcim_node node;
static uint32_t deepest_stack; /* bytes */

static void keep_largest(uint32_t *largest, uint32_t value)
{
    *largest = value > *largest ? value : *largest;
}

/* Returns 0 if the packet had the length that was announced. */
static int measure(const smcim_node_config *config, size_t length, reader read, costs *worst)
{
    static int16_t outputs[2 * BUFFER];
    static uint8_t antennas[BUFFER];
    const uint8_t *payload = (const uint8_t *)node_flash_start; /* any bytes will do */
    volatile uint32_t *stack = NULL;
    __asm__ volatile("mov %0, sp" : "=r"(stack));
    for (int i = 1; i <= STACK_WORDS; i++) {
        stack[-i] = UNTOUCHED;
    }

    if (smcim_node_init(&node, config) != SMCIM_NODE_OK) {
        return 1;
    }
    const uint32_t chips = smcim_node_chips(&node, length);
    board_instructions();
    const smcim_node_status status = smcim_node_start(&node, payload, length);
    uint32_t total = board_instructions();
    keep_largest(&worst->longest_call, total);
    size_t sent = 0;
    for (size_t count = BUFFER; count == BUFFER; sent += count) {
        board_instructions();
        count = read(&node, outputs, antennas, BUFFER);
        const uint32_t spent = board_instructions();
        keep_largest(&worst->longest_call, spent);
        total += spent;
    }
    keep_largest(&worst->per_chip, (total + chips - 1) / chips);

    uint32_t depth = STACK_WORDS;
    while (stack[-(int)depth] == UNTOUCHED) {
        depth--;
    }
    keep_largest(&deepest_stack, depth * sizeof *stack);
    return status != SMCIM_NODE_OK || sent != chips * (uint32_t)config->oversampling;
}

static void print(const char *name, uint32_t value, const char *unit)
{
    char line[100];
    *put_text(put_text(put_number(put_text(line, name), value), unit), "\n") = '\0';
    board_print(line);
}

/* An empty packet has the most overhead, and 64 bytes make the longest segment. */
static int measure_all(const char *name, int sf, reader read)
{
    static const uint8_t lengths[] = {0, 64, 128};
    static smcim_node_config config = SMCIM_NODE_DEFAULTS;
    costs worst = {0, 0};
    int failed = 0;
    config.sf = sf;
    for (config.nt = 1; config.nt <= 4; config.nt *= 2) {
        for (config.fec = 0; config.fec < SMCIM_NODE_FEC_AUTO; config.fec++) {
            for (size_t i = 0; i < sizeof lengths; i++) {
                failed |= measure(&config, lengths[i], read, &worst);
            }
        }
    }
    board_print(name);
    print("  a chip:       ", worst.per_chip, " instructions");
    print("  longest call: ", worst.longest_call, " instructions");
    return failed;
}

int run(void)
{
    int failed = measure_all("SF 5, two words a chip, 256 to a call\n", 5, smcim_node_read_words);
    failed |= measure_all("SF 7, likewise\n", 7, smcim_node_read_words);
    failed |= measure_all("SF 5, two samples a chip, 256 to a call\n", 5, smcim_node_read_iq);
    print("flash: ", (uint32_t)(node_flash_end - node_flash_start), " bytes");
    print("RAM:   ", sizeof node + deepest_stack, " bytes, with the stack");
    print("stack: ", deepest_stack, " bytes");
    return failed;
}
