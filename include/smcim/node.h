/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A packet transmitter for a microcontroller with one amplifier and an antenna switch: SM-CIM on
 * chirps, with a constant envelope. It needs only this header and the files of lib/node, and has no
 * allocation, floating point or global state. docs/node.md is its guide. */
#ifndef SMCIM_NODE_H
#define SMCIM_NODE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__) && defined(__ELF__)
#define SMCIM_NODE_API __attribute__((visibility("default")))
#else
#define SMCIM_NODE_API
#endif

#define SMCIM_NODE_MAX_PAYLOAD 2047

/* Each error names what is wrong. The comments on the settings say what is allowed. */
typedef enum {
    SMCIM_NODE_OK = 0,
    SMCIM_NODE_NULL_POINTER = -1,
    SMCIM_NODE_BAD_STRUCT_SIZE = -2, /* start from SMCIM_NODE_DEFAULTS */
    SMCIM_NODE_BAD_SF = -3,
    SMCIM_NODE_BAD_NT = -4,
    SMCIM_NODE_BAD_FEC = -5,
    SMCIM_NODE_BAD_NETWORK_ID = -6,
    SMCIM_NODE_BAD_OVERSAMPLING = -7,
    SMCIM_NODE_BAD_PEAK = -8,
    SMCIM_NODE_BAD_LARGEST_WORD = -9,
    SMCIM_NODE_STEP_TOO_COARSE = -10, /* the step is over a 16th of the bandwidth */
    SMCIM_NODE_STEP_TOO_FINE = -11,   /* largest_word steps are less than half the bandwidth */
    SMCIM_NODE_BAD_LENGTH = -12,      /* over SMCIM_NODE_MAX_PAYLOAD */
    SMCIM_NODE_NOT_SET_UP = -13,      /* smcim_node_init has failed */
    SMCIM_NODE_BUSY = -14,            /* read the last packet to its end, or reset */
} smcim_node_status;

enum {
    SMCIM_NODE_FEC_NONE,
    SMCIM_NODE_FEC_1_3,
    SMCIM_NODE_FEC_1_2,
    SMCIM_NODE_FEC_5_9,
    SMCIM_NODE_FEC_3_5,
    SMCIM_NODE_FEC_2_3,
    SMCIM_NODE_FEC_3_4,
    SMCIM_NODE_FEC_AUTO,
};

/* Start from SMCIM_NODE_DEFAULTS. New fields are only ever added at the end. */
typedef struct {
    size_t struct_size;   /* lets a newer library read an older caller's struct */
    int32_t sf;           /* spreading factor, 5 to 12 */
    int32_t nt;           /* antennas on the switch: 1, 2 or 4 */
    int32_t fec;          /* the code rate: one of SMCIM_NODE_FEC_... */
    int32_t network_id;   /* 0 to 65535 */
    int32_t oversampling; /* samples or words in a chip: 2, 4, 8 or 16 */
    int32_t peak;         /* the magnitude of I and Q: 1 to 32767 */
    /* The rest is for frequency words. A word of 1 moves the carrier by one step, which is exactly
     * step_numerator / step_denominator Hz. */
    uint32_t bandwidth; /* Hz: chips in a second */
    uint32_t step_numerator;
    uint32_t step_denominator;
    int32_t largest_word; /* that the synthesiser takes, of either sign: 8 to 8191 */
} smcim_node_config;

/* Its words run from -64 to 64. */
#define SMCIM_NODE_DEFAULTS                                                                        \
    {                                                                                              \
        sizeof(smcim_node_config), 7, 1, SMCIM_NODE_FEC_AUTO, 0, 2, 32767, 125000, 125000, 128, 64 \
    }

/* All of a node's memory. It must not be moved while it sends. */
typedef union {
    unsigned char bytes[1104 + 12 * sizeof(void *)];
    void *alignment;
} smcim_node;

/* Checks and takes the settings. Any packet under way is dropped. */
SMCIM_NODE_API smcim_node_status smcim_node_init(smcim_node *node, const smcim_node_config *config);

/* The chips in a packet of `length` bytes, or 0 if smcim_node_start would refuse that length. */
SMCIM_NODE_API uint32_t smcim_node_chips(const smcim_node *node, size_t length);

/* Begins a packet. The payload is not copied: leave it alone until the packet has been read. */
SMCIM_NODE_API smcim_node_status smcim_node_start(smcim_node *node, const uint8_t *payload,
                                                  size_t length);

/* Each writes the packet's next outputs, at most `capacity`, and returns how many: fewer than
 * `capacity` only at the packet's end. `antennas` gets the antenna for each output, from 0, and may
 * be NULL. A packet's first read chooses its form: the other then returns 0. */

/* A word is the offset from the carrier, in steps, to be held until the next word. */
SMCIM_NODE_API size_t smcim_node_read_words(smcim_node *node, int16_t *words, uint8_t *antennas,
                                            size_t capacity);

/* A sample is I and then Q, so `iq` has room for 2 * capacity numbers. The amplitude is zero in the
 * first sample of each antenna's turn, which is the moment to switch. */
SMCIM_NODE_API size_t smcim_node_read_iq(smcim_node *node, int16_t *iq, uint8_t *antennas,
                                         size_t capacity);

/* Drops what is left of the packet. */
SMCIM_NODE_API void smcim_node_reset(smcim_node *node);

#ifdef __cplusplus
}
#endif

#endif
