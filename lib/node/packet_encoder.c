/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/packet_encoder.h"

/* `bytes` are the header's, or NULL for the payload's. */
static void begin_segment(smcim_packet_encoder *self, const uint8_t *bytes)
{
    self->next_blocks = 0;
    if (self->next_segment == smcim_segment_count(self->header)) {
        return;
    }
    const smcim_segment segment =
        smcim_lay_out_segment(&self->format, self->header, self->next_segment++);
    if (!bytes && segment.bytes > 0) {
        bytes = self->payload + (segment.start - SMCIM_PAYLOAD_START);
    }
    self->crc = smcim_extend_crc32(self->crc, bytes, (size_t)segment.bytes);
    self->next_blocks = segment.blocks;
    smcim_segment_encoder_start(&self->segment, &segment, bytes, self->crc, self->order,
                                self->encoding);
}

static void send_next_segment(smcim_packet_encoder *self)
{
    uint8_t *sent = self->sending;
    self->sending = self->encoding;
    self->encoding = sent;
    self->blocks_left = self->next_blocks;
    self->position = 0;
    begin_segment(self, NULL);
}

/* Encodes one of so many equal shares of what is left. */
static void encode_share(smcim_packet_encoder *self, int shares)
{
    smcim_segment_encoder_run(&self->segment, smcim_divide_up(self->segment.left, shares));
}

void smcim_packet_encoder_start(smcim_packet_encoder *self, int network_id, smcim_header header,
                                const uint8_t *payload)
{
    const unsigned word = smcim_header_word(header);
    const uint8_t first[SMCIM_PAYLOAD_START] = {(uint8_t)(network_id >> 8), (uint8_t)network_id,
                                                (uint8_t)(word >> 8), (uint8_t)word};
    self->header = header;
    self->payload = payload;
    self->crc = smcim_extend_crc32(0, first, SMCIM_HEADER_START);
    self->next_segment = 0;
    begin_segment(self, first + SMCIM_HEADER_START);
    encode_share(self, 1);
    send_next_segment(self);
}

void smcim_encode_in_preamble(smcim_packet_encoder *self, int symbols)
{
    encode_share(self, symbols + self->blocks_left);
}

uint64_t smcim_next_block(smcim_packet_encoder *self)
{
    uint64_t bits = 0;
    for (unsigned wanted = (unsigned)self->format.bits_per_block; wanted > 0;) {
        const unsigned in_byte = 8 - self->position % 8;
        const unsigned count = wanted < in_byte ? wanted : in_byte;
        const unsigned byte = self->sending[self->position / 8];
        bits = bits << count | (byte >> (in_byte - count) & ((1U << count) - 1));
        self->position += count;
        wanted -= count;
    }
    encode_share(self, self->blocks_left);
    if (--self->blocks_left == 0) {
        send_next_segment(self);
    }
    return bits;
}
