/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/packet_queue.h"

#include <stdlib.h>
#include <string.h>

smcim_queued_packet *smcim_packet_queue_push(smcim_packet_queue *queue, const smcim_packet *packet,
                                             int64_t block)
{
    smcim_queued_packet *copy = smcim_allocate(1, sizeof *copy + packet->length);
    if (!copy) {
        return NULL;
    }
    const smcim_measurements *measured = packet->measured;
    const size_t nr = packet->link->config.nr;
    const size_t nt = packet->link->config.nt;
    copy->block = block;
    copy->packet = *packet;
    copy->packet.payload = memcpy(copy->payload, packet->payload, packet->length);
    copy->packet.measured = &copy->measured;
    copy->measured = *measured;
    copy->measured.level_db = memcpy(copy->level_db, measured->level_db, nr * sizeof(float));
    copy->measured.antenna_lag =
        memcpy(copy->antenna_lag, measured->antenna_lag, nr * sizeof(float));
    copy->measured.channel =
        memcpy(copy->channel, measured->channel, nr * nt * sizeof(smcim_complex));

    *(queue->first ? &queue->last->next : &queue->first) = copy;
    return queue->last = copy;
}

void smcim_packet_queue_pop(smcim_packet_queue *queue)
{
    smcim_queued_packet *first = queue->first;
    queue->first = first->next;
    free(first);
}
