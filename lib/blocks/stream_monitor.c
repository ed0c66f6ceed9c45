/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's samples in; counts of overflows and of clipping. gr-uhd holds back its own overflow
 * messages, but the next rx_time tag always shows the loss. A retune is tagged too, and loses
 * nothing.
 */
#include "air.h"

#include <gnuradio/smcim/stream_monitor.h>

#include <inttypes.h>
#include <math.h>

/* Power, of full scale. The converter clips I and Q, but the radio's mixer and filters come after
 * it and leave only the magnitude near 1. */
static const float CLIPPING_POWER = 0.9F;

typedef struct {
    stream_clock clock;
    int channels;
    uint64_t overflows, lost_samples, clipped_samples;
} monitor;

static uint64_t count_clipped(const smcim_complex *samples, size_t count)
{
    const float *iq = (const float *)samples;
    uint64_t clipped = 0;
    for (size_t n = 0; n < count; n++) {
        clipped += iq[2 * n] * iq[2 * n] + iq[2 * n + 1] * iq[2 * n + 1] >= CLIPPING_POWER;
    }
    return clipped;
}

/* Whether a count has passed a power of `base`. A flood is logged only then. */
static bool passes_power(uint64_t before, uint64_t after, double base)
{
    return after > before && (before == 0 || floor(log((double)after) / log(base)) >
                                                 floor(log((double)before) / log(base)));
}

/* A radio's own stamps are exact, so even one lost sample counts. */
static void count_loss(gr_c_block *block, double lost)
{
    monitor *self = block->state;
    if (lost > 0 && lost < 1e18) {
        self->lost_samples += (uint64_t)lost;
        self->overflows++;
        if (passes_power(self->overflows - 1, self->overflows, 2)) {
            gr_c_warn(block, "overflows: %" PRIu64, self->overflows);
        }
    }
}

static int work(gr_c_block *block, gr_c_io *io)
{
    monitor *self = block->state;
    while (io->consumed < io->available) {
        count_loss(block, round(clock_lost(&self->clock, block, io)));
        clock_follow(&self->clock, block, io);
        const size_t count = clock_span(block, io);
        self->clock.pushed += count;
        io->consumed += count;
    }

    const uint64_t before = self->clipped_samples;
    for (int port = 0; port < self->channels; port++) {
        self->clipped_samples += count_clipped(io->in[port], io->available);
    }
    if (passes_power(before, self->clipped_samples, 100)) {
        gr_c_warn(block, "clipped samples: %" PRIu64 "; lower the RX gain", self->clipped_samples);
    }
    return GR_C_OK;
}

static int start(gr_c_block *block)
{
    monitor *self = block->state;
    clock_restart(&self->clock);
    return GR_C_OK;
}

int smcim_stream_monitor_block(gr_c_block *block, int channels, double sample_rate)
{
    *block = (gr_c_block){
        .name = "stream_monitor",
        .inputs = {antenna_ports(channels)},
        .input_buffer_items = ANTENNA_BUFFER_ITEMS,
        .status_out = "tie", /* carries only the stream's end, to the rest of usrp.monitor */
        .work = work,
        .start = start,
    };
    monitor *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->channels = channels;
    block->counters[0] = (gr_c_counter){"overflows", &self->overflows};
    block->counters[1] = (gr_c_counter){"lost_samples", &self->lost_samples};
    block->counters[2] = (gr_c_counter){"clipped_samples", &self->clipped_samples};
    block->counters[3] = (gr_c_counter){"samples", &self->clock.pushed};
    return check_radio_stream(channels, SMCIM_MAX_NR, sample_rate, &self->clock.sample_rate);
}
