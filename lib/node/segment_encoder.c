/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/segment_encoder.h"

#define CRC_BIT(crc) ((crc) >> 1 ^ (0xedb88320U & -((crc)&1)))
#define CRC_NIBBLE(n) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(n##U))))

uint32_t smcim_extend_crc32(uint32_t crc, const uint8_t *bytes, size_t count)
{
    static const uint32_t table[16] = {
        CRC_NIBBLE(0),  CRC_NIBBLE(1),  CRC_NIBBLE(2),  CRC_NIBBLE(3),
        CRC_NIBBLE(4),  CRC_NIBBLE(5),  CRC_NIBBLE(6),  CRC_NIBBLE(7),
        CRC_NIBBLE(8),  CRC_NIBBLE(9),  CRC_NIBBLE(10), CRC_NIBBLE(11),
        CRC_NIBBLE(12), CRC_NIBBLE(13), CRC_NIBBLE(14), CRC_NIBBLE(15)};
    crc = ~crc;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    return ~crc;
}

/* PRBS-15, x^15 + x^14 + 1, from a state that does not begin with a long run. */
void smcim_fill_whitening(uint8_t *air, int count)
{
    unsigned state = 0x4a80;
    for (int i = 0; 8 * i < count; i++) {
        air[i] = (uint8_t)(state >> 7 ^ state >> 6);
        state = state << 8 | air[i];
    }
}

/* The generators are 15, 17 and 13 in the usual octal, whose highest bit taps the newest input.
 * Bit i of PARITY is the parity of i. */
#define PARITY(taps) (0x6996 >> (taps)&1)
#define OUTPUTS(r) (PARITY((r)&0xb) | PARITY((r)&0xf) << 1 | PARITY((r)&0xd) << 2)

unsigned smcim_fec_outputs(unsigned shift_register)
{
    static const uint8_t table[16] = {OUTPUTS(0),  OUTPUTS(1),  OUTPUTS(2),  OUTPUTS(3),
                                      OUTPUTS(4),  OUTPUTS(5),  OUTPUTS(6),  OUTPUTS(7),
                                      OUTPUTS(8),  OUTPUTS(9),  OUTPUTS(10), OUTPUTS(11),
                                      OUTPUTS(12), OUTPUTS(13), OUTPUTS(14), OUTPUTS(15)};
    return table[shift_register % 16];
}

void smcim_segment_encoder_start(smcim_segment_encoder *self, const smcim_segment *segment,
                                 const uint8_t *bytes, uint32_t crc, uint16_t *order, uint8_t *air)
{
    const smcim_fec_shape *fec = &segment->fec;
    self->left = fec->length;
    self->owed = self->outputs = self->shift_register = self->input = self->step = self->credit = 0;
    self->steps = (unsigned)smcim_fec_steps(*fec);
    self->length = (unsigned)fec->length;
    self->coded = fec->coded;
    self->bytes = bytes;
    self->byte_count = (unsigned)segment->bytes;
    self->check = crc << (32 - (fec->bits - 8 * segment->bytes));
    self->air = air;
    smcim_interleaver_start(&self->interleaver, segment->blocks,
                            smcim_divide_up(fec->length, segment->blocks), order);
    smcim_fill_whitening(air, fec->length); /* the coded bits are added to it */
}

/* The input is the bytes, the check bits, and the zeros that follow those out of `input`. The coded
 * bits are shared evenly among the steps, at least one to each. */
static void take_step(smcim_segment_encoder *self)
{
    const unsigned byte = self->step / 8;
    if (self->step++ % 8 == 0 && byte <= self->byte_count) {
        self->input = byte < self->byte_count ? (uint32_t)self->bytes[byte] << 24 : self->check;
    }
    const unsigned bit = self->input >> 31;
    self->input <<= 1;
    self->shift_register = self->shift_register << 1 | bit;
    self->outputs = self->coded ? smcim_fec_outputs(self->shift_register) : 7 * bit;
    for (self->credit += self->length; self->credit >= self->steps; self->credit -= self->steps) {
        self->owed++;
    }
}

void smcim_segment_encoder_run(smcim_segment_encoder *self, int count)
{
    for (self->left -= count; count > 0; count--) {
        if (self->owed == 0) {
            take_step(self);
        }
        const unsigned bit = self->outputs & 1;
        self->outputs = self->outputs >> 1 | bit << (SMCIM_FEC_OUTPUTS - 1); /* they go round */
        self->owed--;
        const unsigned position = smcim_interleaver_next(&self->interleaver);
        self->air[position / 8] ^= (uint8_t)(bit << 7 >> position % 8);
    }
}
