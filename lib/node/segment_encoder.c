/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/segment_encoder.h"

static unsigned smaller(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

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
    const int length = segment->fec.length;
    smcim_fec_encoder *fec = &self->fec;
    fec->bytes = bytes;
    fec->byte_count = (unsigned)segment->bytes;
    fec->check = crc << (32 - (segment->fec.bits - 8 * segment->bytes));
    fec->coded = segment->fec.coded;
    fec->input = fec->shift_register = fec->step = fec->parts = fec->owed = 0;
    fec->steps = (unsigned)smcim_fec_steps(segment->fec);
    fec->share = (unsigned)length / fec->steps;
    fec->remainder = (unsigned)length % fec->steps;

    self->queue = self->queued = 0;
    smcim_interleaver_start(&self->interleaver, segment->blocks,
                            smcim_divide_up(length, segment->blocks), order);
    self->dealt = self->interleaver.blocks;
    self->left = length;
    self->air = air;
    smcim_fill_whitening(air, length); /* the coded bits are added to it */
}

/* The input is the bytes, the check bits, and then the zeros that follow those out of `input`. */
static void take_step(smcim_fec_encoder *fec)
{
    const unsigned step = fec->step++;
    if (step % 8 == 0 && step / 8 <= fec->byte_count) {
        fec->input = step / 8 < fec->byte_count ? (uint32_t)fec->bytes[step / 8] << 24 : fec->check;
    }
    fec->shift_register = fec->shift_register << 1 | fec->input >> 31;
    fec->input <<= 1;
    fec->owed = fec->share;
    if ((fec->parts += fec->remainder) >= fec->steps) {
        fec->parts -= fec->steps;
        fec->owed++;
    }
}

/* Past the segment's end it queues bits that are never dealt. */
static void fill_queue(smcim_segment_encoder *self)
{
    smcim_fec_encoder *fec = &self->fec;
    uint32_t queue = 0;
    unsigned queued = 0;
    while (queued + SMCIM_FEC_OUTPUTS <= 32) {
        if (fec->owed == 0) {
            take_step(fec);
        }
        const unsigned outputs =
            fec->coded ? smcim_fec_outputs(fec->shift_register) : 7 * (fec->shift_register & 1);
        const unsigned count = smaller(fec->owed, SMCIM_FEC_OUTPUTS);
        queue |= (outputs & ((1U << count) - 1)) << queued;
        queued += count;
        fec->owed -= count;
    }
    self->queue = queue;
    self->queued = queued;
}

void smcim_segment_encoder_run(smcim_segment_encoder *self, int count)
{
    self->left -= count;
    while (count > 0) {
        if (self->queued == 0) {
            fill_queue(self);
        }
        if (self->dealt == self->interleaver.blocks) {
            smcim_interleaver_shuffle(&self->interleaver);
            self->dealt = 0;
        }
        const unsigned run =
            smaller(smaller((unsigned)count, self->queued), self->interleaver.blocks - self->dealt);
        uint32_t bits = self->queue & UINT32_MAX >> (32 - run);
        for (unsigned index = self->dealt; bits != 0; bits >>= 1, index++) {
            if (bits & 1) {
                const unsigned position = smcim_interleaver_position(&self->interleaver, index);
                self->air[position / 8] ^= (uint8_t)(0x80U >> position % 8);
            }
        }
        self->queue = self->queue >> 1 >> (run - 1); /* a shift by all 32 is undefined */
        self->queued -= run;
        self->dealt += run;
        count -= (int)run;
    }
}
