/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/delivery.h"

#include "packet/format/segments.h"

/* A packet waits this long for copies of it, which may end just across a block's edge. */
enum { WAITING_BLOCKS = 1 };

static double air_time(const smcim_packet *packet, double bandwidth)
{
    smcim_header header = {.length = (int)packet->length};
    smcim_check_choice("fec", packet->fec, smcim_rate_names, SMCIM_RATES, &header.rate);
    double chips = (double)SMCIM_SYNC_SYMBOLS * smcim_preamble_length(packet->link);
    for (int i = 0; i < smcim_segment_count(header); i++) {
        chips += (double)smcim_get_segment(packet->link, header, i).blocks *
                 smcim_block_length(packet->link);
    }
    return chips / bandwidth;
}

static smcim_fingerprint fingerprint(const smcim_gateway_delivery *self,
                                     const smcim_queued_packet *queued, int channel)
{
    return smcim_fingerprint_of(&queued->packet, channel, self->settings->channels[channel],
                                &self->settings->modem);
}

static bool original_follows(const smcim_gateway_delivery *self, const smcim_fingerprint *print,
                             int64_t block)
{
    for (int c = 0; c < self->settings->channel_count; c++) {
        for (const smcim_queued_packet *queued = self->channels[c].heard.first;
             queued && queued->block <= block + WAITING_BLOCKS; queued = queued->next) {
            const smcim_fingerprint other = fingerprint(self, queued, c);
            if (smcim_same_transmission(&other, print) && smcim_is_original(&other, print)) {
                return true;
            }
        }
    }
    return false;
}

/* The channel whose first packet is next; -1 if none was completed before block `end`. */
static int next_channel(const smcim_gateway_delivery *self, int64_t end)
{
    int next = -1;
    for (int c = 0; c < self->settings->channel_count; c++) {
        const smcim_queued_packet *first = self->channels[c].heard.first;
        if (first && first->block < end) {
            end = first->block;
            next = c;
        }
    }
    return next;
}

void smcim_deliver(smcim_gateway_delivery *delivery, int64_t blocks)
{
    for (int c = 0; (c = next_channel(delivery, blocks - WAITING_BLOCKS)) >= 0;) {
        smcim_gateway_channel *channel = &delivery->channels[c];
        const smcim_queued_packet *queued = channel->heard.first;
        const smcim_fingerprint print = fingerprint(delivery, queued, c);
        if (original_follows(delivery, &print, queued->block) ||
            !smcim_recent_packets_add(&delivery->recent, &print)) {
            delivery->duplicates++;
        } else {
            channel->status.packets++;
            channel->status.air_time +=
                air_time(&queued->packet, delivery->settings->modem.bandwidth);
            const smcim_gateway_packet heard = {&queued->packet, channel->status.channel_hz, c};
            delivery->handler(&heard, delivery->context);
        }
        smcim_packet_queue_pop(&channel->heard);
    }
}
