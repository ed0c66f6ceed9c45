/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/channel.h"

#include <math.h>

enum { MOST_BLOCKS_BEHIND = 256 }; /* about half a second at 125 kHz */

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
        .status = {.channel_hz = settings->channels[index], .noise_db = NAN},
    };
    smcim_modem_config modem = settings->modem;
    modem.sample_rate = channeliser->oversampling * modem.bandwidth;
    return smcim_receiver_create_multi(
        (const smcim_link *const *)settings->links, settings->link_count, &modem,
        sibling ? sibling->receiver : NULL, enqueue, channel, &channel->receiver);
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

void smcim_gateway_channel_run(smcim_gateway_channel *channel, int blocks, uint64_t length)
{
    const smcim_channeliser *bank = channel->channeliser;
    const size_t hop = bank->narrow.hop;
    const smcim_account *account = smcim_receiver_account(channel->receiver);
    for (int block = 0; block < blocks; block++) {
        const int64_t index = bank->block + block;
        if (account->refused != SMCIM_CLEAN || index > channel->block + MOST_BLOCKS_BEHIND) {
            channel->block = index;
        }
        const smcim_complex *samples[SMCIM_MAX_NR];
        smcim_channeliser_take(bank, block, channel->index, samples);
        const size_t count = smcim_smaller(hop, narrow_length(bank, length) - index * hop);
        smcim_receiver_push(channel->receiver, samples, channel->idle ? 0 : count);
    }
}

void smcim_gateway_channel_flush(smcim_gateway_channel *channel, uint64_t length)
{
    smcim_receiver_flush(channel->receiver);
    channel->block = 0;
    channel->wide_origin += length;
    channel->narrow_origin += channel->idle ? 0 : narrow_length(channel->channeliser, length);
}
