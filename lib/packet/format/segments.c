/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/segments.h"

#include "packet/format/preamble.h"

_Static_assert(SMCIM_HEADER_VERSION == SMCIM_AIR_FORMAT_VERSION, "node/ cannot see modem.h");
_Static_assert(offsetof(smcim_message, payload) == SMCIM_PAYLOAD_START, "it must have no padding");

const char *const smcim_rate_names[SMCIM_RATES + 1] = {"none", "1/3", "1/2", "5/9",
                                                       "3/5",  "2/3", "3/4", "auto"};

smcim_block_format smcim_format_of(const smcim_link *link)
{
    return (smcim_block_format){.bits_per_block = link->info.bits_per_block,
                                .antenna_bits = link->info.antenna_bits,
                                .intervals = link->info.intervals,
                                .code_length = link->info.length,
                                .chirp_length = smcim_preamble_length(link)};
}

int smcim_auto_rate(const smcim_link *link)
{
    const smcim_block_format format = smcim_format_of(link);
    return smcim_choose_rate(&format);
}

void smcim_write_network(smcim_message *message, int network_id)
{
    message->network[0] = (uint8_t)(network_id >> 8);
    message->network[1] = (uint8_t)network_id;
}

void smcim_write_header(smcim_message *message, smcim_header header)
{
    const unsigned word = smcim_header_word(header);
    message->header[0] = (uint8_t)(word >> 8);
    message->header[1] = (uint8_t)word;
}

bool smcim_read_header(const smcim_message *message, smcim_header *header)
{
    _Static_assert(SMCIM_MAX_PAYLOAD == (1 << SMCIM_LENGTH_BITS) - 1, "every length must fit");
    const int word = message->header[0] << 8 | message->header[1];
    const int rate = (word >> SMCIM_LENGTH_BITS) & ((1 << SMCIM_RATE_BITS) - 1);
    if (word >> (SMCIM_LENGTH_BITS + SMCIM_RATE_BITS) != SMCIM_AIR_FORMAT_VERSION ||
        rate >= SMCIM_RATES) {
        return false;
    }
    *header = (smcim_header){.rate = rate, .length = word & SMCIM_MAX_PAYLOAD};
    return true;
}

smcim_segment smcim_get_segment(const smcim_link *link, smcim_header header, int index)
{
    const smcim_block_format format = smcim_format_of(link);
    return smcim_lay_out_segment(&format, header, index);
}

int smcim_most_segment_blocks(const smcim_link *link)
{
    const smcim_block_format format = smcim_format_of(link);
    return smcim_longest_segment(&format);
}

int smcim_blocks_before(const smcim_link *link, smcim_header header, int index)
{
    const smcim_block_format format = smcim_format_of(link);
    return smcim_count_blocks(&format, header, index);
}

int64_t smcim_burst_chips(const smcim_link *link, int blocks)
{
    return (int64_t)smcim_preamble_symbols(link) * smcim_preamble_length(link) +
           (int64_t)blocks * smcim_block_length(link);
}

int64_t smcim_packet_chips(const smcim_link *link, smcim_header header)
{
    return smcim_burst_chips(link, smcim_blocks_before(link, header, smcim_segment_count(header)));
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
    enum { ID_BITS = 16, MASK = (1 << SMCIM_HEADER_CHECK_BITS) - 1 };
    unsigned word = 0;
    for (int i = 0; i < 8 * SMCIM_HEADER_BYTES + SMCIM_HEADER_CHECK_BITS; i++) {
        word = word << 1 | bits[i];
    }
    uint8_t bytes[] = {0, 0, (uint8_t)(word >> (SMCIM_HEADER_CHECK_BITS + 8)),
                       (uint8_t)(word >> SMCIM_HEADER_CHECK_BITS)};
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
