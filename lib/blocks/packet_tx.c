/* SPDX-License-Identifier: GPL-3.0-or-later */
/* PDUs, bytes or text in; for each, a tagged burst out, in as many pieces as the buffers ask. */
#include "air.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/transmitter.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_QUEUE = 1 << 20, ALWAYS_LOGGED = 10 };

typedef struct pdu {
    struct pdu *next;
    size_t length;
    uint8_t payload[];
} pdu;

typedef struct {
    smcim_transmitter *transmitter;
    pdu *first, *last;  /* the queue; a PDU stays in it until its burst is out */
    size_t position;    /* samples of the first PDU's burst that are out */
    uint64_t max_queue; /* PDUs */
    uint64_t queued;    /* now in the queue */
    uint64_t sent;      /* bursts completed */
    uint64_t refused;   /* too long, or without bytes */
    uint64_t dropped;   /* the queue was full */
} packet_tx;

/* Counts a lost PDU. A flood is logged at powers of two only, or the log would become the leak. */
static bool count_and_log(uint64_t *count)
{
    ++*count;
    return *count <= ALWAYS_LOGGED || (*count & (*count - 1)) == 0;
}

static void enqueue(gr_c_block *block, const uint8_t *payload, size_t length)
{
    packet_tx *self = block->state;
    pdu *entry = self->queued < self->max_queue ? malloc(sizeof *entry + length) : NULL;
    if (entry == NULL) {
        if (count_and_log(&self->dropped)) {
            gr_c_warn(block, "dropped a PDU (%" PRIu64 " so far): no room after %" PRIu64 " unsent",
                      self->dropped, self->queued);
        }
        return;
    }
    *entry = (pdu){.length = length};
    if (length > 0) {
        memcpy(entry->payload, payload, length);
    }
    *(self->first == NULL ? &self->first : &self->last->next) = entry;
    self->last = entry;
    self->queued++;
}

static void dequeue(packet_tx *self)
{
    pdu *entry = self->first;
    self->first = entry->next;
    self->queued--;
    self->position = 0;
    free(entry);
}

static void receive(gr_c_block *block, const uint8_t *payload, size_t length, const char *fault)
{
    packet_tx *self = block->state;
    if (fault == NULL && length <= SMCIM_MAX_PAYLOAD) {
        enqueue(block, payload, length);
    } else if (!count_and_log(&self->refused)) {
        return;
    } else if (fault != NULL) {
        gr_c_warn(block, "refused a message (%" PRIu64 " so far): %s", self->refused, fault);
    } else {
        gr_c_warn(block, "refused a PDU (%" PRIu64 " so far): it has %zu bytes, and at most %d fit",
                  self->refused, length, SMCIM_MAX_PAYLOAD);
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    packet_tx *self = block->state;
    while (self->first != NULL && io->produced < io->space) {
        const pdu *entry = self->first;
        if (self->position == 0) {
            const smcim_status status =
                smcim_transmitter_start(self->transmitter, entry->payload, entry->length);
            if (status != SMCIM_OK) {
                return block_status(status);
            }
        }
        smcim_complex *out[SMCIM_MAX_NT];
        output_rows(io, io->outputs, io->produced, out);
        const size_t length = smcim_transmitter_burst_length(self->transmitter, entry->length);
        const size_t count =
            smcim_transmitter_read(self->transmitter, out, io->space - io->produced);
        tag_burst(block, io->produced, count, self->position, length);
        io->produced += count;
        self->position += count;
        if (self->position == length) {
            dequeue(self);
            self->sent++;
        }
    }
    return GR_C_OK;
}

/* A burst that the last run's end cut off is sent again. */
static int start(gr_c_block *block)
{
    packet_tx *self = block->state;
    smcim_transmitter_reset(self->transmitter);
    self->position = 0;
    return GR_C_OK;
}

static void destroy(gr_c_block *block)
{
    packet_tx *self = block->state;
    while (self->first != NULL) {
        dequeue(self);
    }
    smcim_transmitter_destroy(self->transmitter);
}

int smcim_packet_tx_block(gr_c_block *block, const smcim_link *link,
                          const smcim_modem_config *config, int max_queue)
{
    if (max_queue < 1 || max_queue > MAX_QUEUE) {
        return gr_c_fail(GR_C_INVALID, "max_queue = %d: must be from 1 to %d", max_queue,
                         MAX_QUEUE);
    }
    *block = (gr_c_block){
        .name = "packet_tx",
        .outputs = {antenna_ports(smcim_link_get_config(link)->nt)},
        .buffer_items = ANTENNA_BUFFER_ITEMS / 2,
        .pdu_in = "in",
        .work = work,
        .receive = receive,
        .start = start,
        .destroy = destroy,
    };
    packet_tx *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->max_queue = max_queue;
    block->counters[0] = (gr_c_counter){"queued", &self->queued};
    block->counters[1] = (gr_c_counter){"sent", &self->sent};
    block->counters[2] = (gr_c_counter){"refused", &self->refused};
    block->counters[3] = (gr_c_counter){"dropped", &self->dropped};
    return block_status(smcim_transmitter_create(link, config, &self->transmitter));
}
