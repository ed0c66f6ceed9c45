/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/channel.h"

#include "dsp/kernels.h"
#include "packet/rx/receiver.h"

static void enqueue(const smcim_packet *packet, void *context)
{
    smcim_gateway_channel *self = context;
    smcim_queued_packet *copy = smcim_packet_queue_push(&self->heard, packet, self->block);
    if (!copy) {
        self->dropped++;
        return;
    }
    const smcim_channeliser *bank = self->channeliser;
    const double decimation = (double)bank->wide.size / bank->narrow.size;
    copy->measured.sample = (double)self->wide_origin +
                            (copy->measured.sample - (double)self->narrow_origin) * decimation;
    for (int r = 0; r < bank->nr; r++) {
        copy->antenna_lag[r] *= (float)decimation;
    }
}

smcim_status smcim_gateway_channel_init(smcim_gateway_channel *channel,
                                        const smcim_channeliser *channeliser,
                                        const smcim_gateway_settings *settings, int index,
                                        const smcim_gateway_channel *sibling)
{
    *channel = (smcim_gateway_channel){
        .channeliser = channeliser,
        .index = index,
        .noise = smcim_noise_floor_start(),
        .status = {.channel_hz = settings->channels[index], .noise_db = NAN},
    };
    smcim_modem_config modem = settings->modem;
    modem.sample_rate = channeliser->oversampling * modem.bandwidth;
    SMCIM_TRY(smcim_receiver_create_multi(
        (const smcim_link *const *)settings->links, settings->link_count, &modem,
        sibling ? sibling->receiver : NULL, enqueue, channel, &channel->receiver));
    channel->workspace = smcim_receiver_workspace(channel->receiver);
    return SMCIM_OK;
}

void smcim_gateway_channel_clear(smcim_gateway_channel *channel)
{
    smcim_receiver_destroy(channel->receiver);
    while (channel->heard.first) {
        smcim_packet_queue_pop(&channel->heard);
    }
}

/* The samples of the channel that cover so many of the wideband stream. */
static uint64_t narrow_length(const smcim_channeliser *bank, uint64_t length)
{
    const uint64_t wide = bank->wide.size;
    const uint64_t narrow = bank->narrow.size;
    return length / wide * narrow + (length % wide * narrow + wide - 1) / wide;
}

/* Of a block, if it were white noise; mean over the antennas. */
static float power_in_band(const smcim_channeliser *bank, const smcim_complex *const *samples)
{
    float energy = 0;
    for (int r = 0; r < bank->nr; r++) {
        energy += smcim_energy(samples[r], bank->narrow.hop);
    }
    return energy / ((float)(bank->narrow.hop * bank->nr) * bank->noise_bandwidth);
}

void smcim_gateway_channel_run(smcim_gateway_channel *channel, int blocks, uint64_t length)
{
    const smcim_channeliser *bank = channel->channeliser;
    const size_t hop = bank->narrow.hop;
    for (int block = 0; block < blocks; block++) {
        const smcim_complex *samples[SMCIM_MAX_NR];
        smcim_channeliser_take(bank, block, channel->index, samples);
        channel->block = bank->block + block;
        const size_t count = smcim_smaller(hop, narrow_length(bank, length) - channel->block * hop);
        smcim_receiver_push(channel->receiver, samples, count);
        if (count == hop) {
            smcim_noise_floor_add(&channel->noise, power_in_band(bank, samples));
        }
    }
    channel->status.noise_db = smcim_noise_floor_db(&channel->noise);
}

void smcim_gateway_channel_flush(smcim_gateway_channel *channel, uint64_t length)
{
    smcim_receiver_flush(channel->receiver);
    channel->block = 0;
    channel->wide_origin += length;
    channel->narrow_origin += narrow_length(channel->channeliser, length);
}
