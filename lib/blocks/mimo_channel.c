/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated channel. After the receive antennas come two optional outputs, with one item for
 * each block of the link: the CSI at its first sample, and the noise in a despread value. */
#include "support.h"

#include <gnuradio/smcim/stage_blocks.h>

#include <math.h>
#include <string.h>

enum { ANTENNAS, CSI, NOISE };

typedef struct {
    smcim_channel *channel;
    smcim_channel_config config; /* as last set; its pointers are not used */
    size_t code_length;          /* L */
    size_t block_samples;        /* in a block of the link */
    size_t position;             /* of the next sample in, within its block */
} mimo_channel;

/* Writes the next item of the optional outputs, without yet counting it as produced. */
static void describe_block(const mimo_channel *self, const gr_c_io *io)
{
    const int nr = self->config.nr;
    smcim_complex *csi = (smcim_complex *)io->out[nr] + io->own_produced * nr * self->config.nt;
    smcim_channel_get_csi(self->channel, NULL, csi);
    if (io->outputs > nr + 1) {
        ((float *)io->out[nr + 1])[io->own_produced] =
            (float)(self->config.noise_variance / (double)self->code_length);
    }
}

/* Gives the tags of `count` inputs to the outputs nearest their samples, the first of which comes
 * out at `place`. That may lie in a later call's buffer. */
static void move_tags(gr_c_block *block, size_t from, size_t count, double place)
{
    const mimo_channel *self = block->state;
    const double slip = 1 / (1 + self->config.clock_offset_ppm / 1e6) - 1; /* per sample */
    while (count > 0) {
        const double nearest = floor(place + 0.5);
        /* Samples until the clock offset has moved the nearest output by one. */
        const double room = slip > 0 ? nearest + 0.5 - place : place - (nearest - 0.5);
        const size_t run = slip == 0 ? count : (size_t)fmin(room / fabs(slip) + 1, (double)count);
        gr_c_copy_tags(block, from, run, (size_t)fmax(nearest, 0));
        from += run;
        count -= run;
        place += (double)run * (1 + slip);
    }
}

/* Passes samples up to the end of a block if CSI is wanted, and else as many as there are. */
static void pass_samples(gr_c_block *block, gr_c_io *io)
{
    mimo_channel *self = block->state;
    const bool wants_csi = io->outputs > self->config.nr;
    const smcim_complex *in[SMCIM_MAX_NT];
    smcim_complex *out[SMCIM_MAX_NR];
    input_rows(io, self->config.nt, io->consumed, in);
    output_rows(io, self->config.nr, io->produced, out);

    size_t count = io->available - io->consumed;
    if (wants_csi) {
        count = gr_c_min(count, self->block_samples - self->position);
        if (self->position == 0) {
            describe_block(self, io);
        }
    }
    const double place = (double)io->produced + smcim_channel_get_latency(self->channel);
    size_t taken = 0;
    io->produced +=
        smcim_channel_process(self->channel, in, count, &taken, out, io->space - io->produced);
    move_tags(block, io->consumed, taken, place);
    io->consumed += taken;
    if (wants_csi && self->position == 0 && taken > 0) {
        io->own_produced++;
    }
    self->position = (self->position + taken) % self->block_samples;
}

static int work(gr_c_block *block, gr_c_io *io)
{
    const mimo_channel *self = block->state;
    while (io->consumed < io->available && io->produced < io->space &&
           io->own_produced < io->space) {
        pass_samples(block, io);
    }
    if (io->ended && io->available == 0) {
        io->produced =
            smcim_channel_drain(self->channel, (smcim_complex *const *)io->out, io->space);
    }
    return GR_C_OK;
}

static int set_noise(gr_c_block *block, double variance)
{
    mimo_channel *self = block->state;
    const smcim_status status = smcim_channel_set_noise(self->channel, variance);
    if (status == SMCIM_OK) {
        self->config.noise_variance = variance;
    }
    return block_status(status);
}

static int set_interferer_level(gr_c_block *block, double db)
{
    const mimo_channel *self = block->state;
    return block_status(smcim_channel_set_interferer_db(self->channel, db));
}

static int set_offsets(mimo_channel *self, double carrier_hz, double clock_ppm)
{
    const smcim_status status = smcim_channel_set_offsets(self->channel, carrier_hz, clock_ppm);
    if (status == SMCIM_OK) {
        self->config.carrier_offset_hz = carrier_hz;
        self->config.clock_offset_ppm = clock_ppm;
    }
    return block_status(status);
}

static int set_carrier_offset(gr_c_block *block, double hz)
{
    mimo_channel *self = block->state;
    return set_offsets(self, hz, self->config.clock_offset_ppm);
}

static int set_clock_offset(gr_c_block *block, double ppm)
{
    mimo_channel *self = block->state;
    return set_offsets(self, self->config.carrier_offset_hz, ppm);
}

static int start(gr_c_block *block)
{
    mimo_channel *self = block->state;
    self->position = 0;
    return block_status(smcim_channel_reset(self->channel, self->config.seed, self->config.delay));
}

static void destroy(gr_c_block *block)
{
    mimo_channel *self = block->state;
    smcim_channel_destroy(self->channel);
}

int smcim_mimo_channel_block(gr_c_block *block, const smcim_link *link,
                             const smcim_channel_config *config)
{
    const smcim_link_config *settings = smcim_link_get_config(link);
    *block = (gr_c_block){
        .name = "mimo_channel",
        .inputs = {antenna_ports(settings->nt)},
        .outputs = {antenna_ports(settings->nr), csi_port(link), noise_port()},
        .buffer_items = 8192, /* the scheduler offers no more room than the smallest buffer has */
        .settings = {{"noise_variance", set_noise},
                     {"carrier_offset_hz", set_carrier_offset},
                     {"clock_offset_ppm", set_clock_offset},
                     {"interferer_db", set_interferer_level}},
        .work = work,
        .start = start,
        .destroy = destroy,
    };
    for (int group = CSI; group <= NOISE; group++) {
        block->outputs[group].optional = true;
        block->outputs[group].own_rate = true;
    }
    mimo_channel *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->config = (smcim_channel_config)SMCIM_CHANNEL_DEFAULTS; /* for what an old caller lacks */
    memcpy(&self->config, config, gr_c_min(config->struct_size, sizeof self->config));
    self->config.nt = settings->nt;
    self->config.nr = settings->nr;
    self->code_length = smcim_link_get_info(link)->length;
    self->block_samples = samples_per_block(link);
    return block_status(smcim_channel_create(&self->config, &self->channel));
}
