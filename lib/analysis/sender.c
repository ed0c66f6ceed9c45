/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/sender.h"

#include "dsp/random.h"
#include "packet/tx/transmitter.h"

#include <string.h>
#include <volk/volk.h>

static smcim_status set_offsets(smcim_sender *self, double crystal_ppm, smcim_measurements *truth)
{
    const smcim_channel_config *channel = &self->channel_config;
    truth->carrier_offset_hz =
        channel->carrier_offset_hz + crystal_ppm * 1e-6 * self->config.carrier_hz;
    truth->clock_offset_ppm = channel->clock_offset_ppm + crystal_ppm;
    return smcim_channel_set_offsets(self->channel, truth->carrier_offset_hz,
                                     truth->clock_offset_ppm);
}

smcim_status smcim_sender_init(smcim_sender *sender, const smcim_link *link,
                               const smcim_modem_config *modem, const smcim_loss_config *config,
                               const smcim_channel_config *channel)
{
    sender->config = *config;
    sender->channel_config = *channel;
    SMCIM_TRY(smcim_transmitter_create(link, modem, &sender->transmitter));
    smcim_arena_take_rows(&sender->arena, sender->sent, channel->nt, SMCIM_SENDER_PIECE);
    smcim_arena_take_rows(&sender->arena, sender->heard, channel->nr, SMCIM_SENDER_PIECE);
    SMCIM_TRY(smcim_arena_status(&sender->arena));
    SMCIM_TRY(smcim_channel_create(channel, &sender->channel));
    /* If the extremes are accepted, so is every packet's draw. */
    smcim_measurements extreme;
    SMCIM_TRY(set_offsets(sender, -config->crystal_ppm, &extreme));
    return set_offsets(sender, config->crystal_ppm, &extreme);
}

void smcim_sender_clear(smcim_sender *sender)
{
    smcim_transmitter_destroy(sender->transmitter);
    smcim_channel_destroy(sender->channel);
    smcim_arena_clear(&sender->arena);
}

void smcim_sender_draw(smcim_sender *sender, uint64_t seed, double earliest, double window,
                       smcim_measurements *truth)
{
    const smcim_loss_config *config = &sender->config;
    smcim_random random;
    uint32_t draws[3];
    smcim_random_seed(&random, smcim_derive_seed(seed, 0));
    smcim_random_words(&random, draws, 3);
    smcim_random_words(&random, sender->payload, (config->payload_length + 3) / 4);

    truth->sample = earliest + window * 0x1p-32 * draws[0];
    set_offsets(sender, config->crystal_ppm * (0x1p-31 * draws[1] - 1), truth);
    sender->gain = (float)pow(10, config->snr_spread_db * (0x1p-31 * draws[2] - 1) / 20);
    smcim_channel_reset(sender->channel, smcim_derive_seed(seed, 1), truth->sample);
}

void smcim_sender_start(smcim_sender *sender, size_t silence)
{
    sender->silence = silence;
    sender->count = sender->used = 0;
    smcim_transmitter_start(sender->transmitter, (const uint8_t *)sender->payload,
                            sender->config.payload_length);
}

/* Fills `sent` with more of the burst, at a power of gain^2, or of the silence after it. */
static size_t next_piece(smcim_sender *self)
{
    const float gain = self->gain / smcim_transmitter_amplitude(self->transmitter);
    const size_t count = smcim_transmitter_read(self->transmitter, self->sent, SMCIM_SENDER_PIECE);
    const size_t zeros = smcim_smaller(self->silence, SMCIM_SENDER_PIECE - count);
    for (int t = 0; t < self->channel_config.nt; t++) {
        volk_32f_s32f_multiply_32f((float *)self->sent[t], (float *)self->sent[t], gain, 2 * count);
        memset(self->sent[t] + count, 0, zeros * sizeof(smcim_complex));
    }
    self->silence -= zeros;
    return count + zeros;
}

size_t smcim_sender_read(smcim_sender *sender)
{
    size_t made = 0;
    while (made == 0) {
        if (sender->used == sender->count) {
            sender->count = next_piece(sender);
            sender->used = 0;
        }
        if (sender->count == 0) {
            return smcim_channel_drain(sender->channel, sender->heard, SMCIM_SENDER_PIECE);
        }
        const smcim_complex *rest[SMCIM_MAX_NT];
        for (int t = 0; t < sender->channel_config.nt; t++) {
            rest[t] = sender->sent[t] + sender->used;
        }
        size_t taken = 0;
        made = smcim_channel_process(sender->channel, rest, sender->count - sender->used, &taken,
                                     sender->heard, SMCIM_SENDER_PIECE);
        sender->used += taken;
    }
    return made;
}
