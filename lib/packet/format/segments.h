/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What follows the preamble: the header and the payload as a row of segments, each a codeword of
 * whole blocks that ends with check bits. docs/air-format.md is the specification. */
#ifndef SMCIM_PACKET_FORMAT_SEGMENTS_H
#define SMCIM_PACKET_FORMAT_SEGMENTS_H

#include "link/link.h"
#include "packet/format/fec.h"

#include <smcim/modem.h>

enum {
    SMCIM_HEADER_BYTES = 2,
    SMCIM_SEGMENT_BYTES = 64, /* at the most, without the check bits */
};

/* The names of the code rates, by their number in the header, and then "auto". */
enum { SMCIM_RATES = 7 };
extern const char *const smcim_rate_names[SMCIM_RATES + 1];

/* A packet as the bytes that its checks cover. */
typedef struct {
    uint8_t network[2];
    uint8_t header[SMCIM_HEADER_BYTES];
    uint8_t payload[SMCIM_MAX_PAYLOAD];
} smcim_message;

typedef struct {
    int rate;   /* its number */
    int length; /* bytes in the payload */
} smcim_header;

typedef struct {
    int start;           /* its first byte, counted from the start of smcim_message */
    int bytes;           /* of the message; check bits fill the rest of fec.bits */
    int blocks;          /* on the air */
    smcim_fec_shape fec; /* fec.length is the bits in those blocks */
} smcim_segment;

/* What "auto" means for a link. */
int smcim_auto_rate(const smcim_link *link);

void smcim_write_network(smcim_message *message, int network_id);
void smcim_write_header(smcim_message *message, smcim_header header);

/* False for another version or an unknown rate. */
bool smcim_read_header(const smcim_message *message, smcim_header *header);

/* Segment 0 is the header, and is the same whatever `header` holds. */
int smcim_segment_count(smcim_header header);
smcim_segment smcim_get_segment(const smcim_link *link, smcim_header header, int index);
int smcim_most_segment_blocks(const smcim_link *link);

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

/* The CRC-32 of zlib and Ethernet. */
uint32_t smcim_crc32(const uint8_t *bytes, size_t count);

#endif
