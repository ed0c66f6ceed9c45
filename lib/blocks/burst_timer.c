/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bursts with a length tag in; the same bursts out, padded and with a tx_time.
 * Other tags stay on their samples. */
#define _POSIX_C_SOURCE 200809L /* NOLINT: this is how to ask for clock_gettime */

#include "support.h"

#include <gnuradio/smcim/burst_timer.h>

#include <math.h>
#include <string.h>
#include <time.h>

static const char LENGTH_TAG[] = "packet_len";

/* These describe a burst's ends, which the padding moves, so they are written anew. */
static const char *const BURST_TAGS[] = {LENGTH_TAG, "tx_time", "tx_sob", "tx_eob", NULL};

/* Zeros at each end, while the radio's front end switches on and its filters empty. */
static const double PADDING_SECONDS = 250e-6;

/* gr-uhd gives up on a send after a second, so no burst leaves longer than this before its time. */
static const double HORIZON_SECONDS = 0.75;
static const double MAX_LEAD_SECONDS = 0.5;

typedef struct {
    double sample_rate;     /* Hz */
    double lead;            /* seconds from a burst's coming to its start, at least */
    double gap;             /* seconds between bursts, at least */
    size_t padding;         /* samples at each end */
    double clock_offset;    /* device time minus host time; NaN until told */
    double start;           /* device time of the latest burst */
    size_t length;          /* its samples, padding included */
    size_t position;        /* how many of them are out */
    bool marks_ends;        /* it came with a tx_sob */
    bool held;              /* no burst may begin */
    uint64_t bursts;        /* passed on to their end */
    uint64_t stray_samples; /* dropped, as they belong to no burst */
} timer;

static double host_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The device time at which the samples passed on so far will have left the radio. */
static double busy_until(const timer *self)
{
    return self->start + (double)self->position / self->sample_rate;
}

static bool in_padding(const timer *self)
{
    return self->position < self->length &&
           (self->position < self->padding || self->position >= self->length - self->padding);
}

static bool has_tag(gr_c_block *block, size_t at, const char *key)
{
    return gr_c_find_tag(block, at, at + 1, &(gr_c_field){.key = key}) == at;
}

/* Returns false if the next burst has not come, or must wait. */
static bool begin_burst(gr_c_block *block, gr_c_io *io)
{
    timer *self = block->state;
    gr_c_field length = {.key = LENGTH_TAG, .type = GR_C_INTEGER};
    size_t at = gr_c_find_tag(block, io->consumed, io->available, &length);
    while (at < io->available && length.integer <= 0) {
        at = gr_c_find_tag(block, at + 1, io->available, &length);
    }
    if (at > io->consumed && self->stray_samples == 0) {
        gr_c_warn(block, "dropping samples that no %s tag covers", LENGTH_TAG);
    }
    self->stray_samples += at - io->consumed;
    io->consumed = at;
    if (at == io->available) {
        return false;
    }

    const double now = host_time() + self->clock_offset;
    const double start = fmax(now + self->lead, busy_until(self) + self->gap);
    /* gr-uhd obeys these tags as it meets them, so the burst before must have left the radio. */
    const bool retunes = has_tag(block, at, "tx_freq") || has_tag(block, at, "tx_command");
    if (self->held || isnan(now) || start > now + HORIZON_SECONDS ||
        (retunes && now < busy_until(self) + self->gap)) {
        io->waiting = true;
        return false;
    }
    self->start = start;
    self->length = (size_t)length.integer + 2 * self->padding;
    self->position = 0;
    length.integer = (int64_t)self->length;
    gr_c_add_tag(block, io->produced, &length);
    gr_c_add_tag(block, io->produced,
                 &(gr_c_field){.key = "tx_time",
                               .type = GR_C_TIME,
                               .integer = (int64_t)start,
                               .real = start - floor(start)});
    self->marks_ends = has_tag(block, at, "tx_sob");
    if (self->marks_ends) {
        gr_c_add_tag(block, io->produced, &(gr_c_field){.key = "tx_sob"});
    }
    return true;
}

/* Passes on the burst's next run of samples or zeros. Returns false if it needs more input.
 * A burst that the stream's end cuts short is filled up, or the radio would underflow. */
static bool continue_burst(gr_c_block *block, gr_c_io *io)
{
    timer *self = block->state;
    const size_t waiting = io->available - io->consumed;
    const size_t tail = self->length - self->padding;
    const size_t run_end = self->position < self->padding ? self->padding
                           : self->position < tail        ? tail
                                                          : self->length;
    const bool zeros = in_padding(self) || (io->ended && waiting == 0);
    const size_t count = gr_c_min(gr_c_min(run_end - self->position, io->space - io->produced),
                                  zeros ? SIZE_MAX : waiting);
    for (int port = 0; port < io->outputs; port++) {
        smcim_complex *out = (smcim_complex *)io->out[port] + io->produced;
        if (zeros) {
            memset(out, 0, count * sizeof *out);
        } else {
            memcpy(out, (const smcim_complex *)io->in[port] + io->consumed, count * sizeof *out);
        }
    }
    if (!zeros) {
        gr_c_forward_tags(block, io->consumed, count, io->produced, BURST_TAGS);
        io->consumed += count;
    }
    io->produced += count;
    self->position += count;
    if (self->position == self->length) {
        self->bursts++;
        if (self->marks_ends) {
            gr_c_add_tag(block, io->produced - 1, &(gr_c_field){.key = "tx_eob"});
        }
    }
    return count > 0;
}

static int work(gr_c_block *block, gr_c_io *io)
{
    const timer *self = block->state;
    bool going = true;
    while (going && io->produced < io->space) {
        going = self->position == self->length ? begin_burst(block, io) : continue_burst(block, io);
    }
    return GR_C_OK;
}

static size_t forecast(const gr_c_block *block)
{
    return in_padding(block->state) ? 0 : 1;
}

static int start(gr_c_block *block)
{
    timer *self = block->state;
    self->start = -INFINITY;
    self->length = self->position = 0;
    return GR_C_OK;
}

/* A program that ended now would close the radio on the last burst. */
static void stop(gr_c_block *block)
{
    const timer *self = block->state;
    const double left = busy_until(self) - (host_time() + self->clock_offset);
    if (left > 0) {
        const double seconds = fmin(left, 2 * HORIZON_SECONDS);
        const struct timespec pause = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
        nanosleep(&pause, NULL);
    }
}

static int check_range(const char *name, double value, double low, double high)
{
    if (value >= low && value <= high) {
        return GR_C_OK;
    }
    return gr_c_fail(GR_C_INVALID, "%s = %g: must be from %g to %g", name, value, low, high);
}

static int set_device_time(gr_c_block *block, double seconds)
{
    timer *self = block->state;
    if (check_range("device_time", seconds, 0, 1e12) != GR_C_OK) {
        return GR_C_INVALID;
    }
    /* If someone has set the radio's clock, the latest burst's time moves with it. */
    const double offset = seconds - host_time();
    if (fabs(offset - self->clock_offset) > HORIZON_SECONDS) {
        self->start += offset - self->clock_offset;
    }
    self->clock_offset = offset;
    return GR_C_OK;
}

static int set_hold(gr_c_block *block, double hold)
{
    timer *self = block->state;
    self->held = hold != 0;
    return GR_C_OK;
}

int smcim_burst_timer_block(gr_c_block *block, int channels, double sample_rate, double lead,
                            double gap)
{
    if (check_range("channels", channels, 1, SMCIM_MAX_NT) != GR_C_OK ||
        check_range("sample_rate", sample_rate, 1, 1e9) != GR_C_OK ||
        check_range("lead", lead, 0, MAX_LEAD_SECONDS) != GR_C_OK ||
        check_range("gap", gap, 0, 86400) != GR_C_OK) {
        return GR_C_INVALID;
    }
    *block = (gr_c_block){
        .name = "burst_timer",
        .inputs = {antenna_ports(channels)},
        .outputs = {antenna_ports(channels)},
        .settings = {{"device_time", set_device_time}, {"hold", set_hold}},
        .forecast = forecast,
        .work = work,
        .start = start,
        .stop = stop,
    };
    timer *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    *self = (timer){.sample_rate = sample_rate,
                    .lead = lead,
                    .gap = gap,
                    .padding = (size_t)ceil(PADDING_SECONDS * sample_rate),
                    .clock_offset = NAN};
    block->counters[0] = (gr_c_counter){"bursts", &self->bursts};
    block->counters[1] = (gr_c_counter){"stray_samples", &self->stray_samples};
    return GR_C_OK;
}
