/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/tx/transmitter.h"

#include "dsp/nco.h"
#include "link/block.h"
#include "link/spreader.h"
#include "node/packet_encoder.h"
#include "packet/format/antenna_rotation.h"
#include "packet/format/segments.h"
#include "packet/tx/burst.h"

#include <string.h>

struct smcim_transmitter {
    smcim_modem_base base;
    smcim_burst burst;
    smcim_packet_encoder encoder;
    smcim_complex *rotations;           /* [SMCIM_ROTATION_PERIOD][nt] */
    uint64_t nco_step;                  /* that moves the signal to its channel */
    uint64_t mixed;                     /* samples of this burst */
    uint8_t payload[SMCIM_MAX_PAYLOAD]; /* of the burst under way */
};

static void write_block(void *context, int index, smcim_complex *const *antennas, size_t start)
{
    smcim_transmitter *self = context;
    const smcim_link *link = self->base.link;
    const smcim_block block = smcim_block_from_word(link, smcim_next_block(&self->encoder));
    smcim_complex weights[SMCIM_MAX_WEIGHTS];
    smcim_rotated_weights(link, &block, smcim_rotation_of(link, self->rotations, index), weights);
    smcim_spread_block(link, weights, block.codes, antennas, start);
}

static smcim_status build(smcim_transmitter *self)
{
    const smcim_link *link = self->base.link;
    smcim_arena *arena = &self->base.arena;
    self->rotations = smcim_make_rotations(arena, link);
    const size_t blocks = smcim_most_segment_blocks(link);
    const size_t bytes = blocks * link->info.bits_per_block / 8 + 1;
    self->encoder = (smcim_packet_encoder){
        .format = smcim_format_of(link),
        .order = smcim_arena_take(arena, blocks, sizeof(uint16_t)),
        .sending = smcim_arena_take(arena, bytes, 1),
        .encoding = smcim_arena_take(arena, bytes, 1),
    };
    return smcim_burst_init(&self->burst, &self->base, write_block, self);
}

smcim_status smcim_transmitter_create(const smcim_link *link, const smcim_modem_config *config,
                                      smcim_transmitter **transmitter)
{
    SMCIM_REQUIRE(transmitter);
    smcim_modem_base *base = NULL;
    smcim_status status = smcim_modem_base_create(link, config, sizeof **transmitter, &base);
    *transmitter = (smcim_transmitter *)base;
    if (status != SMCIM_OK || (status = build(*transmitter)) != SMCIM_OK) {
        smcim_transmitter_destroy(*transmitter);
        *transmitter = NULL;
    }
    return status;
}

void smcim_transmitter_destroy(smcim_transmitter *transmitter)
{
    smcim_modem_base_destroy((smcim_modem_base *)transmitter);
}

static smcim_status check_between_bursts(const smcim_transmitter *transmitter)
{
    SMCIM_REQUIRE(transmitter);
    if (transmitter->burst.remaining > 0) {
        smcim_set_error("%zu samples of the last burst are unread: read them, or reset",
                        transmitter->burst.remaining);
        return SMCIM_ERROR_STATE;
    }
    return SMCIM_OK;
}

smcim_status smcim_transmitter_set_fec(smcim_transmitter *transmitter, const char *fec)
{
    SMCIM_TRY(check_between_bursts(transmitter));
    return smcim_choose_fec(&transmitter->base, fec);
}

smcim_status smcim_transmitter_set_channel(smcim_transmitter *transmitter, double channel_hz)
{
    SMCIM_TRY(check_between_bursts(transmitter));
    SMCIM_TRY(smcim_check_channel_hz(&transmitter->base.config, channel_hz));
    transmitter->nco_step = smcim_nco_phase(channel_hz / transmitter->base.config.sample_rate);
    return SMCIM_OK;
}

static int count_blocks(const smcim_transmitter *self, size_t length)
{
    const smcim_header header = {.rate = self->base.rate, .length = (int)length};
    return smcim_blocks_before(self->base.link, header, smcim_segment_count(header));
}

size_t smcim_transmitter_burst_length(const smcim_transmitter *transmitter, size_t length)
{
    if (length > SMCIM_MAX_PAYLOAD) {
        return 0;
    }
    return smcim_burst_length(&transmitter->burst, count_blocks(transmitter, length));
}

smcim_status smcim_transmitter_start(smcim_transmitter *transmitter, const uint8_t *payload,
                                     size_t length)
{
    if (length > SMCIM_MAX_PAYLOAD) {
        return SMCIM_REFUSE("payload has %zu bytes: must have from 0 to %d", length,
                            SMCIM_MAX_PAYLOAD);
    }
    SMCIM_TRY(check_between_bursts(transmitter));
    if (length > 0) {
        SMCIM_REQUIRE(payload);
        memcpy(transmitter->payload, payload, length);
    }
    const smcim_header header = {.rate = transmitter->base.rate, .length = (int)length};
    smcim_packet_encoder_start(&transmitter->encoder, transmitter->base.config.network_id, header,
                               transmitter->payload);
    transmitter->mixed = 0;
    smcim_burst_start(&transmitter->burst, count_blocks(transmitter, length));
    return SMCIM_OK;
}

size_t smcim_transmitter_read(smcim_transmitter *transmitter, smcim_complex *const *antennas,
                              size_t capacity)
{
    const size_t count = smcim_burst_read(&transmitter->burst, antennas, capacity);
    if (transmitter->nco_step != 0) {
        smcim_nco_mix_stream(antennas, transmitter->base.link->config.nt, transmitter->mixed, count,
                             transmitter->nco_step);
        transmitter->mixed += count;
    }
    return count;
}

void smcim_transmitter_reset(smcim_transmitter *transmitter)
{
    transmitter->burst.remaining = 0;
}

float smcim_transmitter_amplitude(const smcim_transmitter *transmitter)
{
    return transmitter->burst.amplitude;
}
