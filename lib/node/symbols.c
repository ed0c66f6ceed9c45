/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "node/symbols.h"

enum { TURN = 1 << 16, LABEL_BITS = 2, POINTS = 1 << LABEL_BITS };

void smcim_symbols_init(smcim_symbols *self, int sf, int nt)
{
    smcim_block_format *format = &self->encoder.format;
    self->sf = sf;
    format->antenna_bits = nt / 2;
    format->bits_per_block = format->antenna_bits + LABEL_BITS + sf;
    format->intervals = 1;
    format->code_length = format->chirp_length = 1 << sf;
}

void smcim_symbols_start(smcim_symbols *self, int network_id, smcim_header header,
                         const uint8_t *payload)
{
    self->count = 0;
    self->encoder.order = self->order;
    self->encoder.sending = self->air[0];
    self->encoder.encoding = self->air[1];
    smcim_packet_encoder_start(&self->encoder, network_id, header, payload);
}

/* With N chips, chip n of code c has the phase n^2 / 2N - n / 2 + c n / N. */
void smcim_next_symbol(smcim_symbols *self, smcim_symbol *symbol)
{
    const int antenna_bits = self->encoder.format.antenna_bits;
    const int index = self->count++;
    const unsigned bin = TURN >> self->sf;
    unsigned antenna = SMCIM_NO_ANTENNA;
    unsigned phase = 0;
    unsigned step = bin / 2 - TURN / 2;
    unsigned sweep = bin;
    if (index < SMCIM_SYNC_SYMBOLS) {
        smcim_encode_in_preamble(&self->encoder, SMCIM_SYNC_SYMBOLS - index);
        antenna = (unsigned)smcim_sync_sender(1 << antenna_bits, index);
        if (smcim_is_middle_symbol(index)) {
            step = -step;
            sweep = -sweep;
        }
    } else if (smcim_has_blocks(&self->encoder)) {
        const unsigned bits = (unsigned)smcim_next_block(&self->encoder);
        const unsigned code = bits & ((1U << self->sf) - 1);
        const unsigned label = (bits >> self->sf) % POINTS;
        const unsigned share = (unsigned)smcim_rotation_sixteenths(index - SMCIM_SYNC_SYMBOLS);
        antenna = bits >> (self->sf + LABEL_BITS);
        phase = (label ^ label >> 1) * (TURN / POINTS); /* the labels are a Gray code */
        phase += antenna * share * (TURN / POINTS / 16) >> antenna_bits;
        step += code * bin;
    }
    symbol->phase = (uint16_t)phase;
    symbol->step = (uint16_t)step;
    symbol->sweep = (uint16_t)sweep;
    symbol->antenna = (uint8_t)antenna;
}
