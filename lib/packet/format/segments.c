/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/segments.h"

#include "packet/format/preamble.h"

#include <string.h>

enum {
    HEADER_CHECK_BITS = 12,
    INNER_CHECK_BITS = 16, /* they tell the decoder when to stop */
    FINAL_CHECK_BITS = 32,
    HEADER_CODED_BITS = 78, /* at the least, */
    HEADER_INTERVALS = 8,   /* and so many symbol intervals, one more if antennas carry bits, */
    HEADER_CHIRPS = 8,      /* and as long as so many preamble chirps */
    LENGTH_BITS = 11,
    RATE_BITS = 3,
    UNCODED = 0,
    HALF_RATE = 2,
    LOWEST_RATE = 1,
};

const char *const smcim_rate_names[SMCIM_RATES + 1] = {"none", "1/3", "1/2", "5/9",
                                                       "3/5",  "2/3", "3/4", "auto"};
static const int rates[SMCIM_RATES][2] = {{1, 1}, {1, 3}, {1, 2}, {5, 9}, {3, 5}, {2, 3}, {3, 4}};

static int divide_up(int a, int b)
{
    return (a + b - 1) / b;
}

static int larger(int a, int b)
{
    return a > b ? a : b;
}

/* The strongest rate from 1/2 up that still carries log2 L - 1 bits in a symbol interval, which
 * keeps a packet within LoRa's time on air. A link too slow for that gets 1/2. */
int smcim_auto_rate(const smcim_link *link)
{
    const int wanted = (smcim_floor_log2(link->info.length) - 1) * link->info.intervals;
    for (int rate = HALF_RATE; rate < SMCIM_RATES; rate++) {
        if (link->info.bits_per_block * rates[rate][0] >= wanted * rates[rate][1]) {
            return rate;
        }
    }
    return HALF_RATE;
}

void smcim_write_network(smcim_message *message, int network_id)
{
    message->network[0] = (uint8_t)(network_id >> 8);
    message->network[1] = (uint8_t)network_id;
}

void smcim_write_header(smcim_message *message, smcim_header header)
{
    const int word =
        ((SMCIM_AIR_FORMAT_VERSION << RATE_BITS | header.rate) << LENGTH_BITS) | header.length;
    message->header[0] = (uint8_t)(word >> 8);
    message->header[1] = (uint8_t)word;
}

bool smcim_read_header(const smcim_message *message, smcim_header *header)
{
    _Static_assert(SMCIM_MAX_PAYLOAD == (1 << LENGTH_BITS) - 1, "every length must fit");
    const int word = message->header[0] << 8 | message->header[1];
    const int rate = (word >> LENGTH_BITS) & ((1 << RATE_BITS) - 1);
    if (word >> (LENGTH_BITS + RATE_BITS) != SMCIM_AIR_FORMAT_VERSION || rate >= SMCIM_RATES) {
        return false;
    }
    *header = (smcim_header){.rate = rate, .length = word & SMCIM_MAX_PAYLOAD};
    return true;
}

int smcim_segment_count(smcim_header header)
{
    return 1 + larger(1, divide_up(header.length, SMCIM_SEGMENT_BYTES));
}

static smcim_segment header_segment(const smcim_link *link)
{
    const int by_bits = divide_up(HEADER_CODED_BITS, link->info.bits_per_block);
    const int by_intervals =
        divide_up(HEADER_INTERVALS + (link->info.antenna_bits > 0), link->info.intervals);
    const int by_time =
        divide_up(HEADER_CHIRPS * smcim_preamble_length(link), smcim_block_length(link));
    return (smcim_segment){
        .start = offsetof(smcim_message, header),
        .bytes = SMCIM_HEADER_BYTES,
        .blocks = larger(by_bits, larger(by_intervals, by_time)),
        .fec = {.bits = 8 * SMCIM_HEADER_BYTES + HEADER_CHECK_BITS, .coded = true}};
}

static smcim_segment payload_segment(const smcim_link *link, smcim_header header, int index)
{
    const int count = smcim_segment_count(header) - 1;
    const int start = index * header.length / count;
    const int bytes = (index + 1) * header.length / count - start;
    const int bits = 8 * bytes + (index == count - 1 ? FINAL_CHECK_BITS : INNER_CHECK_BITS);
    const bool coded = header.rate != UNCODED;
    const int *rate = rates[header.rate];
    const int steps = bits + (coded ? SMCIM_FEC_MEMORY : 0);
    return (smcim_segment){.start = (int)offsetof(smcim_message, payload) + start,
                           .bytes = bytes,
                           .blocks =
                               divide_up(steps * rate[1], rate[0] * link->info.bits_per_block),
                           .fec = {.bits = bits, .coded = coded}};
}

smcim_segment smcim_get_segment(const smcim_link *link, smcim_header header, int index)
{
    smcim_segment segment =
        index == 0 ? header_segment(link) : payload_segment(link, header, index - 1);
    segment.fec.length = segment.blocks * link->info.bits_per_block;
    return segment;
}

int smcim_most_segment_blocks(const smcim_link *link)
{
    const smcim_header longest = {.rate = LOWEST_RATE, .length = SMCIM_SEGMENT_BYTES};
    return larger(header_segment(link).blocks, payload_segment(link, longest, 0).blocks);
}

#define CRC_BIT(crc) ((crc) >> 1 ^ (0xedb88320U & -((crc)&1)))
#define CRC_NIBBLE(n) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(n##U))))

uint32_t smcim_crc32(const uint8_t *bytes, size_t count)
{
    static const uint32_t table[16] = {
        CRC_NIBBLE(0),  CRC_NIBBLE(1),  CRC_NIBBLE(2),  CRC_NIBBLE(3),
        CRC_NIBBLE(4),  CRC_NIBBLE(5),  CRC_NIBBLE(6),  CRC_NIBBLE(7),
        CRC_NIBBLE(8),  CRC_NIBBLE(9),  CRC_NIBBLE(10), CRC_NIBBLE(11),
        CRC_NIBBLE(12), CRC_NIBBLE(13), CRC_NIBBLE(14), CRC_NIBBLE(15)};
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

void smcim_segment_to_bits(const smcim_segment *segment, const smcim_message *message,
                           uint8_t *bits)
{
    const uint8_t *bytes = (const uint8_t *)message;
    const uint32_t crc = smcim_crc32(bytes, segment->start + segment->bytes);
    for (int i = 0; i < 8 * segment->bytes; i++) {
        bits[i] = (bytes[segment->start + i / 8] >> (7 - i % 8)) & 1;
    }
    for (int i = 8 * segment->bytes; i < segment->fec.bits; i++) {
        bits[i] = (crc >> (segment->fec.bits - 1 - i)) & 1;
    }
}

bool smcim_check_holds(const smcim_segment *segment, const uint8_t *bits,
                       const smcim_message *message)
{
    const uint32_t crc = smcim_crc32((const uint8_t *)message, segment->start + segment->bytes);
    for (int i = 8 * segment->bytes; i < segment->fec.bits; i++) {
        if (bits[i] != (crc >> (segment->fec.bits - 1 - i) & 1)) {
            return false;
        }
    }
    return true;
}

bool smcim_segment_from_bits(const smcim_segment *segment, const uint8_t *bits,
                             smcim_message *message)
{
    uint8_t *bytes = (uint8_t *)message;
    for (int i = 0; i < 8 * segment->bytes; i++) {
        uint8_t *byte = &bytes[segment->start + i / 8];
        *byte = (uint8_t)(*byte << 1 | bits[i]);
    }
    return smcim_check_holds(segment, bits, message);
}

/* A CRC is affine, so each bit of the id flips a fixed set of check bits. A Gray code visits every
 * id with one flip each. */
void smcim_networks_that_fit(const uint8_t *bits, uint16_t ids[SMCIM_NETWORKS_PER_CHECK])
{
    enum { ID_BITS = 16, MASK = (1 << HEADER_CHECK_BITS) - 1 };
    unsigned word = 0;
    for (int i = 0; i < 8 * SMCIM_HEADER_BYTES + HEADER_CHECK_BITS; i++) {
        word = word << 1 | bits[i];
    }
    uint8_t bytes[] = {0, 0, (uint8_t)(word >> (HEADER_CHECK_BITS + 8)),
                       (uint8_t)(word >> HEADER_CHECK_BITS)};
    const uint32_t check = smcim_crc32(bytes, sizeof bytes);
    uint32_t flips[ID_BITS + 1] = {0};
    for (int bit = 0; bit < ID_BITS; bit++) {
        bytes[0] = (uint8_t)(1U << bit >> 8);
        bytes[1] = (uint8_t)(1U << bit);
        flips[bit] = smcim_crc32(bytes, sizeof bytes) ^ check;
    }
    uint32_t syndrome = check ^ word;
    for (unsigned i = 0, found = 0; found < SMCIM_NETWORKS_PER_CHECK;
         syndrome ^= flips[__builtin_ctz(++i)]) {
        if ((syndrome & MASK) == 0) {
            ids[found++] = (uint16_t)(i ^ i >> 1);
        }
    }
}
