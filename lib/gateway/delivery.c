/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/delivery.h"

#include "core/simd.h"
#include "packet/format/segments.h"
#include "packet/tx/burst.h"

/* A packet waits this long for copies of it, which may end just across a block's edge. */
enum { WAITING_BLOCKS = 1 };

/* Of the bandwidth: how well two channels agree on one carrier. */
static const double SAME_CARRIER = 0.01;

static smcim_sighting sighting_of(const smcim_gateway_delivery *self, const smcim_packet *packet)
{
    const double begin = packet->measured->sample;
    return (smcim_sighting){
        .begin = (int64_t)begin,
        .end = (int64_t)(begin + packet->duration * self->settings->modem.sample_rate),
        .link = packet->link,
        .crc = smcim_crc32(packet->payload, packet->length)};
}

/* Of two copies, the one to deliver: the stronger, or on one carrier the better tuned. */
static bool is_original(const smcim_gateway_delivery *self, const smcim_packet *a, int channel_a,
                        const smcim_packet *b, int channel_b)
{
    const double offset_a = a->measured->carrier_offset_hz;
    const double offset_b = b->measured->carrier_offset_hz;
    const double apart = self->settings->channels[channel_a] + offset_a -
                         (self->settings->channels[channel_b] + offset_b);
    const int nr = self->settings->nr;
    return fabs(apart) < SAME_CARRIER * self->settings->modem.bandwidth
               ? fabs(offset_a) < fabs(offset_b)
               : smcim_max_of(a->measured->level_db, nr) > smcim_max_of(b->measured->level_db, nr);
}

static bool original_follows(const smcim_gateway_delivery *self, int channel,
                             const smcim_sighting *sighting)
{
    const smcim_queued_packet *copy = self->channels[channel].heard.first;
    for (int c = 0; c < self->settings->channel_count; c++) {
        for (const smcim_queued_packet *queued = self->channels[c].heard.first;
             queued && queued->block <= copy->block + WAITING_BLOCKS; queued = queued->next) {
            const smcim_sighting other = sighting_of(self, &queued->packet);
            if (smcim_same_packet(&other, sighting) &&
                is_original(self, &queued->packet, c, &copy->packet, channel)) {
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

void smcim_deliver(smcim_gateway_delivery *delivery, bool all)
{
    int64_t reached = INT64_MAX;
    for (int c = 0; !all && c < delivery->settings->channel_count; c++) {
        reached = delivery->channels[c].block < reached ? delivery->channels[c].block : reached;
    }
    for (int c = 0; (c = next_channel(delivery, reached - WAITING_BLOCKS)) >= 0;) {
        smcim_gateway_channel *channel = &delivery->channels[c];
        const smcim_queued_packet *queued = channel->heard.first;
        const smcim_sighting sighting = sighting_of(delivery, &queued->packet);
        if (original_follows(delivery, c, &sighting) ||
            smcim_ledger_look_up(&delivery->ledger, &sighting, NULL).same_packet) {
            delivery->duplicates++;
        } else {
            smcim_ledger_add(&delivery->ledger, &sighting);
            channel->status.packets++;
            channel->status.air_time +=
                queued->packet.duration - SMCIM_BURST_LEAD / delivery->settings->modem.bandwidth;
            const smcim_gateway_packet heard = {&queued->packet, channel->status.channel_hz, c};
            delivery->handler(&heard, delivery->context);
        }
        smcim_packet_queue_pop(&channel->heard);
    }
}
