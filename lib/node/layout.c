/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/layout.h"

enum {
    INNER_CHECK_BITS = 16, /* they tell the decoder when to stop */
    FINAL_CHECK_BITS = 32,
    HEADER_CODED_BITS = 78, /* at the least, */
    HEADER_INTERVALS = 8,   /* and so many symbol intervals, one more if antennas carry bits, */
    HEADER_CHIRPS = 8,      /* and as long as so many preamble chirps */
    UNCODED = 0,
    LOWEST_RATE = 1,
    HALF_RATE = 2,
};

static const uint8_t rates[SMCIM_RATES][2] = {{1, 1}, {1, 3}, {1, 2}, {5, 9},
                                              {3, 5}, {2, 3}, {3, 4}};

static int larger(int a, int b)
{
    return a > b ? a : b;
}

/* From a search for the order with the lowest side lobes in carrier offset, among those that share
 * the middle and the edges evenly. */
int smcim_sync_sender(int senders, int symbol)
{
    static const uint8_t orders[SMCIM_SYNC_ANTENNAS][SMCIM_SYNC_SYMBOLS] = {
        {0},
        {0, 1, 0, 0, 1, 0, 1, 0, 1, 1, 1, 0},
        {1, 1, 0, 1, 2, 0, 2, 0, 1, 2, 2, 0},
        {0, 2, 0, 1, 2, 3, 2, 1, 0, 3, 1, 3},
    };
    return orders[senders - 1][symbol];
}

/* The share varies, so that no set of path phases undoes the rotation for long. */
int smcim_rotation_sixteenths(int block)
{
    return 16 - (int)(5U * (unsigned)block % SMCIM_ROTATION_PERIOD);
}

/* The strongest rate from 1/2 up that still carries log2 L - 1 bits in a symbol interval, which
 * keeps a packet within LoRa's time on air. A link too slow for that gets 1/2. */
int smcim_choose_rate(const smcim_block_format *format)
{
    int wanted = -format->intervals;
    for (int length = format->code_length; length > 1; length /= 2) {
        wanted += format->intervals;
    }
    for (int rate = HALF_RATE; rate < SMCIM_RATES; rate++) {
        if (format->bits_per_block * rates[rate][0] >= wanted * rates[rate][1]) {
            return rate;
        }
    }
    return HALF_RATE;
}

unsigned smcim_header_word(smcim_header header)
{
    const int fields = SMCIM_HEADER_VERSION << SMCIM_RATE_BITS | header.rate;
    return (unsigned)(fields << SMCIM_LENGTH_BITS | header.length);
}

int smcim_segment_count(smcim_header header)
{
    return 1 + larger(1, smcim_divide_up(header.length, SMCIM_SEGMENT_BYTES));
}

static int header_blocks(const smcim_block_format *format)
{
    const int by_bits = smcim_divide_up(HEADER_CODED_BITS, format->bits_per_block);
    const int by_intervals =
        smcim_divide_up(HEADER_INTERVALS + (format->antenna_bits > 0), format->intervals);
    const int by_time = smcim_divide_up(HEADER_CHIRPS * format->chirp_length,
                                        format->intervals * format->code_length);
    return larger(by_bits, larger(by_intervals, by_time));
}

smcim_segment smcim_lay_out_segment(const smcim_block_format *format, smcim_header header,
                                    int index)
{
    smcim_segment segment;
    if (index == 0) {
        segment.start = SMCIM_HEADER_START;
        segment.bytes = SMCIM_HEADER_BYTES;
        segment.fec.bits = 8 * SMCIM_HEADER_BYTES + SMCIM_HEADER_CHECK_BITS;
        segment.fec.coded = true;
        segment.blocks = header_blocks(format);
    } else {
        const unsigned last = (unsigned)smcim_segment_count(header) - 1;
        const int first_byte = (int)((unsigned)((index - 1) * header.length) / last);
        const uint8_t *rate = rates[header.rate];
        segment.start = SMCIM_PAYLOAD_START + first_byte;
        segment.bytes = (int)((unsigned)(index * header.length) / last) - first_byte;
        segment.fec.bits =
            8 * segment.bytes + (index == (int)last ? FINAL_CHECK_BITS : INNER_CHECK_BITS);
        segment.fec.coded = header.rate != UNCODED;
        segment.blocks = smcim_divide_up(smcim_fec_steps(segment.fec) * rate[1],
                                         rate[0] * format->bits_per_block);
    }
    segment.fec.length = segment.blocks * format->bits_per_block;
    return segment;
}

int smcim_count_blocks(const smcim_block_format *format, smcim_header header, int segments)
{
    int blocks = 0;
    for (int index = 0; index < segments; index++) {
        blocks += smcim_lay_out_segment(format, header, index).blocks;
    }
    return blocks;
}

int smcim_longest_segment(const smcim_block_format *format)
{
    const smcim_header longest = {.rate = LOWEST_RATE, .length = SMCIM_SEGMENT_BYTES};
    return larger(header_blocks(format), smcim_lay_out_segment(format, longest, 1).blocks);
}
