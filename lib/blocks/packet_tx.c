/* SPDX-License-Identifier: GPL-3.0-or-later */
/* PDUs, bytes or text in; for each, a tagged burst out, in as many pieces as the buffers ask.
 * A PDU's metadata can give the burst's time, code rate and frequency; the rest become tags. */
#include "air.h"

#include <gnuradio/smcim/air_blocks.h>
#include <smcim/transmitter.h>

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_QUEUE = 1 << 20 };

/* The keys that are not copied to tags: this block obeys them, or writes them itself. */
static const char *const OWN_KEYS[] = {"fec",    "offset_hz", "tx_time", "packet_len",
                                       "tx_sob", "tx_eob",    NULL};

static const struct {
    const char *name;
    double rate;
} CODES[] = {{"auto", 0},     {"none", 1},     {"1/3", 1. / 3}, {"1/2", 1. / 2},
             {"5/9", 5. / 9}, {"3/5", 3. / 5}, {"2/3", 2. / 3}, {"3/4", 3. / 4}};
enum { CODE_COUNT = sizeof CODES / sizeof CODES[0] };

typedef struct pdu {
    struct pdu *next;
    const char *fec;  /* NULL: the block's */
    double offset_hz; /* NaN: the block's */
    gr_c_field time;  /* with no key if it has none */
    gr_c_tags *tags;
    size_t length;
    uint8_t payload[];
} pdu;

typedef struct {
    smcim_transmitter *transmitter;
    const char *fec;    /* for PDUs that name none, */
    double offset_hz;   /* and likewise */
    double furthest_hz; /* the offset that keeps the signal within the stream */
    size_t length;      /* of the burst under way */
    pdu *first, *last;  /* the queue; a PDU stays in it until its burst is out */
    size_t position;    /* samples of the first PDU's burst that are out */
    uint64_t max_queue; /* PDUs */
    uint64_t queued;    /* now in the queue */
    uint64_t sent;      /* bursts completed */
    uint64_t refused;   /* too long, without bytes, or with bad metadata */
    uint64_t dropped;   /* the queue was full */
} packet_tx;

/* The name as CODES holds it, or NULL. */
static const char *find_code(const char *name)
{
    for (int code = 0; code < CODE_COUNT; code++) {
        if (strcmp(name, CODES[code].name) == 0) {
            return CODES[code].name;
        }
    }
    return NULL;
}

static bool has_key(gr_c_block *block, const char *key)
{
    return gr_c_read_meta(block, &(gr_c_field){.key = key});
}

/* Returns what is wrong with the PDU's metadata, or NULL. */
static const char *read_wishes(gr_c_block *block, pdu *wishes)
{
    const packet_tx *self = block->state;
    gr_c_field fec = {.key = "fec", .type = GR_C_SYMBOL};
    gr_c_field offset = {.key = "offset_hz", .type = GR_C_REAL, .real = NAN};
    gr_c_field time = {.key = "tx_time", .type = GR_C_TIME};
    wishes->fec = gr_c_read_meta(block, &fec) ? find_code(fec.data) : NULL;
    if (has_key(block, fec.key) && wishes->fec == NULL) {
        return "its fec must be the symbol auto, none, 1/3, 1/2, 5/9, 3/5, 2/3 or 3/4";
    }
    gr_c_read_meta(block, &offset);
    wishes->offset_hz = offset.real;
    if (has_key(block, offset.key) && !(fabs(offset.real) <= self->furthest_hz)) {
        return "its offset_hz must be a number within (sample_rate - bandwidth) / 2 of 0";
    }
    if (gr_c_read_meta(block, &time) && time.integer >= 0) {
        wishes->time = time;
    } else if (has_key(block, time.key)) {
        return "its tx_time must be seconds from 0 on, or a tuple of whole seconds and the rest";
    }
    return NULL;
}

static void enqueue(gr_c_block *block, const pdu *wishes, const uint8_t *payload, size_t length)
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
    *entry = *wishes;
    entry->length = length;
    gr_c_hold_meta(block, &entry->tags, OWN_KEYS);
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
    gr_c_free_tags(entry->tags);
    free(entry);
}

static void receive(gr_c_block *block, const uint8_t *payload, size_t length, const char *fault)
{
    packet_tx *self = block->state;
    pdu wishes = {0};
    fault = fault != NULL ? fault : read_wishes(block, &wishes);
    if (fault == NULL && length <= SMCIM_MAX_PAYLOAD) {
        enqueue(block, &wishes, payload, length);
    } else if (!count_and_log(&self->refused)) {
        return;
    } else if (fault != NULL) {
        gr_c_warn(block, "refused a message (%" PRIu64 " so far): %s", self->refused, fault);
    } else {
        gr_c_warn(block, "refused a PDU (%" PRIu64 " so far): it has %zu bytes, and at most %d fit",
                  self->refused, length, SMCIM_MAX_PAYLOAD);
    }
}

static int begin_burst(gr_c_block *block, size_t at)
{
    packet_tx *self = block->state;
    const pdu *entry = self->first;
    smcim_transmitter *transmitter = self->transmitter;
    const double offset_hz = isnan(entry->offset_hz) ? self->offset_hz : entry->offset_hz;
    if (smcim_transmitter_set_fec(transmitter, entry->fec ? entry->fec : self->fec) != SMCIM_OK ||
        smcim_transmitter_set_channel(transmitter, offset_hz) != SMCIM_OK ||
        smcim_transmitter_start(transmitter, entry->payload, entry->length) != SMCIM_OK) {
        return block_status(SMCIM_ERROR_STATE);
    }
    self->length = smcim_transmitter_burst_length(transmitter, entry->length);
    if (entry->time.key != NULL) {
        gr_c_add_tag(block, at, &entry->time);
    }
    gr_c_put_tags(block, entry->tags, 0, 1, at);
    return GR_C_OK;
}

static int work(gr_c_block *block, gr_c_io *io)
{
    packet_tx *self = block->state;
    while (self->first != NULL && io->produced < io->space) {
        if (self->position == 0 && begin_burst(block, io->produced) != GR_C_OK) {
            return GR_C_INVALID;
        }
        smcim_complex *out[SMCIM_MAX_NT];
        output_rows(io, io->outputs, io->produced, out);
        const size_t count =
            smcim_transmitter_read(self->transmitter, out, io->space - io->produced);
        tag_burst(block, io->produced, count, self->position, self->length);
        io->produced += count;
        self->position += count;
        if (self->position == self->length) {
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

static int set_code_rate(gr_c_block *block, double rate)
{
    packet_tx *self = block->state;
    for (int code = 0; code < CODE_COUNT; code++) {
        if (fabs(rate - CODES[code].rate) < 0.01) {
            self->fec = CODES[code].name;
            return GR_C_OK;
        }
    }
    return gr_c_fail(
        GR_C_INVALID,
        "code_rate = %g: must be 0 for auto, 1/3, 1/2, 5/9, 3/5, 2/3, 3/4, or 1 for none", rate);
}

static int set_offset(gr_c_block *block, double hz)
{
    packet_tx *self = block->state;
    return set_in_range("offset_hz", hz, -self->furthest_hz, self->furthest_hz, &self->offset_hz);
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
        .settings = {{"code_rate", set_code_rate}, {"offset_hz", set_offset}},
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
    const smcim_status status = smcim_transmitter_create(link, config, &self->transmitter);
    if (status == SMCIM_OK) {
        self->fec = find_code(config->fec);
        self->furthest_hz = (config->sample_rate - config->bandwidth) / 2;
    }
    return block_status(status);
}
