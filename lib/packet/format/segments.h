/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layout of node/layout.h for any link, and what a receiver does with a segment's bytes. */
#ifndef SMCIM_PACKET_FORMAT_SEGMENTS_H
#define SMCIM_PACKET_FORMAT_SEGMENTS_H

#include "link/link.h"
#include "packet/format/fec.h"

#include <smcim/modem.h>

/* The names of the code rates, by their number in the header, and then "auto". */
extern const char *const smcim_rate_names[SMCIM_RATES + 1];

/* A packet as the bytes that its checks cover. */
typedef struct {
    uint8_t network[SMCIM_HEADER_START];
    uint8_t header[SMCIM_HEADER_BYTES];
    uint8_t payload[SMCIM_MAX_PAYLOAD];
} smcim_message;

smcim_block_format smcim_format_of(const smcim_link *link);

/* What "auto" means for a link. */
int smcim_auto_rate(const smcim_link *link);

void smcim_write_network(smcim_message *message, int network_id);
void smcim_write_header(smcim_message *message, smcim_header header);

/* False for another version or an unknown rate. */
bool smcim_read_header(const smcim_message *message, smcim_header *header);

smcim_segment smcim_get_segment(const smcim_link *link, smcim_header header, int index);
int smcim_most_segment_blocks(const smcim_link *link);

/* The blocks before segment `index`. With smcim_segment_count, those of the whole packet. */
int smcim_blocks_before(const smcim_link *link, smcim_header header, int index);

/* The chips in a burst: its preamble, and so many blocks. */
int64_t smcim_burst_chips(const smcim_link *link, int blocks);

/* The same for a whole packet. */
int64_t smcim_packet_chips(const smcim_link *link, smcim_header header);

/* The segment's fec.bits bits, check bits included. */
void smcim_segment_to_bits(const smcim_segment *segment, const smcim_message *message,
                           uint8_t *bits);

/* Whether the check bits among `bits` agree with the message up to the segment's end. */
bool smcim_check_holds(const smcim_segment *segment, const uint8_t *bits,
                       const smcim_message *message);

/* Stores the bytes, and says whether the check then holds. */
bool smcim_segment_from_bits(const smcim_segment *segment, const uint8_t *bits,
                             smcim_message *message);

/* The header's check has 12 bits and a network id 16, so the same check fits this many ids. */
enum { SMCIM_NETWORKS_PER_CHECK = 16 };

/* Writes the ids under which a header segment's `bits`, check included, are right. */
void smcim_networks_that_fit(const uint8_t *bits, uint16_t ids[SMCIM_NETWORKS_PER_CHECK]);

static inline uint32_t smcim_crc32(const uint8_t *bytes, size_t count)
{
    return smcim_extend_crc32(0, bytes, count);
}

#endif
