/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's wideband samples in; out, a PDU for each packet, and the state of each channel. */
#include "packet_sink.h"

#include <gnuradio/smcim/gateway_rx.h>

#include <math.h>

static const double STATUS_SECONDS = 0.5;

typedef struct {
    packet_sink sink;
    uint64_t reported; /* clock.pushed at the latest status */
    double centre_hz;
    double mixer_hz; /* centre_hz less rx_freq; NaN until the first such tag */
} gateway_rx;

static void deliver(const smcim_gateway_packet *heard, void *context)
{
    gr_c_block *block = context;
    const gateway_rx *self = block->state;
    const smcim_link_config *link = smcim_link_get_config(heard->packet->link);
    gr_c_field meta[PACKET_FIELDS + 4] = {
        [PACKET_FIELDS] = {.key = "channel_hz", .type = GR_C_REAL, .real = heard->channel_hz},
        {.key = "sf", .type = GR_C_INTEGER, .integer = link->sf},
        {.key = "nt", .type = GR_C_INTEGER, .integer = link->nt},
        {.key = "scheme", .type = GR_C_SYMBOL, .data = link->scheme},
    };
    describe_packet(heard->packet, &self->sink.clock, meta);
    gr_c_publish(block, heard->packet->payload, heard->packet->length, meta, PACKET_FIELDS + 4);
}

static void report(gr_c_block *block)
{
    gateway_rx *self = block->state;
    self->reported = self->sink.clock.pushed;
    const double seconds = (double)self->sink.clock.pushed / self->sink.clock.sample_rate;
    const smcim_gateway_counters *counts = smcim_gateway_get_counters(self->sink.gateway);
    const smcim_channel_status *channel = NULL;
    for (int c = 0; (channel = smcim_gateway_get_channel(self->sink.gateway, c)) != NULL; c++) {
        const gr_c_field fields[] = {
            {.key = "channel_hz", .type = GR_C_REAL, .real = channel->channel_hz},
            {.key = "noise_db", .type = GR_C_REAL, .real = channel->noise_db},
            {.key = "packets", .type = GR_C_INTEGER, .integer = (int64_t)channel->packets},
            {.key = "air_time", .type = GR_C_REAL, .real = channel->air_time},
            {.key = "seconds", .type = GR_C_REAL, .real = seconds},
            {.key = "shed", .type = GR_C_INTEGER, .integer = (int64_t)channel->shed},
            {.key = "budget_used", .type = GR_C_REAL, .real = counts->budget_used},
            {.key = "work_limit", .type = GR_C_REAL, .real = counts->work_limit},
        };
        gr_c_report(block, fields, sizeof fields / sizeof fields[0]);
    }
}

static int set_centre(gr_c_block *block, double centre_hz)
{
    gateway_rx *self = block->state;
    const smcim_status status = smcim_gateway_retune(self->sink.gateway, centre_hz);
    self->centre_hz = status == SMCIM_OK ? centre_hz : self->centre_hz;
    return block_status(status);
}

/* A mixer between the radio and this block passes rx_freq on unchanged. So if the first one lies
 * outside the stream as it was described, only its changes count. */
static void follow_radio(gr_c_block *block)
{
    gateway_rx *self = block->state;
    const stream_clock *clock = &self->sink.clock;
    if (isnan(self->mixer_hz)) {
        const double apart = self->centre_hz - clock->frequency;
        self->mixer_hz = fabs(apart) > clock->sample_rate / 2 ? apart : 0;
        if (self->mixer_hz != 0) {
            gr_c_warn(
                block,
                "rx_freq is %.9g Hz, but centre_hz = %.9g: taking the difference for a mixer's",
                clock->frequency, self->centre_hz);
        }
    }
    const double centre_hz = clock->frequency + self->mixer_hz;
    if (fabs(centre_hz - self->centre_hz) >= 1 && set_centre(block, centre_hz) != GR_C_OK) {
        gr_c_warn(block, "cannot follow rx_freq: %s", smcim_last_error());
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    const gateway_rx *self = block->state;
    const int status = packet_sink_work(block, io);
    if ((io->ended && io->available == 0) || (double)(self->sink.clock.pushed - self->reported) >=
                                                 STATUS_SECONDS * self->sink.clock.sample_rate) {
        report(block);
    }
    return status;
}

int smcim_gateway_rx_block(gr_c_block *block, const smcim_gateway_config *config,
                           const smcim_modem_config *modem)
{
    *block = (gr_c_block){
        .name = "gateway_rx",
        /* An SF 12 packet is decoded in one go, and the radio must not overflow meanwhile. */
        .input_buffer_items = (size_t)16 * ANTENNA_BUFFER_ITEMS,
        .pdu_out = "out",
        .status_out = "status",
        .settings = {{"centre_hz", set_centre}},
        .work = work,
        .start = packet_sink_start,
        .destroy = packet_sink_destroy,
    };
    gateway_rx *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    const smcim_status status =
        smcim_gateway_create(config, modem, deliver, block, &self->sink.gateway);
    if (status != SMCIM_OK) {
        return block_status(status);
    }
    self->centre_hz = config->centre_hz;
    self->mixer_hz = NAN;
    /* With no centre the channels are offsets, which move with the radio. */
    self->sink.retuned = config->centre_hz != 0 ? follow_radio : NULL;
    const smcim_gateway_counters *counts = smcim_gateway_get_counters(self->sink.gateway);
    const int next = packet_sink_connect(block, config->nr, modem->sample_rate, counts->total);
    block->counters[next] = (gr_c_counter){"duplicates", &counts->duplicates};
    return GR_C_OK;
}
