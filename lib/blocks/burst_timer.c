/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bursts with a length tag in; the same bursts out, padded, with a tx_time, and in the order of
 * their times. Other tags stay on their samples. */
#include "burst_flow.h"

#include <gnuradio/smcim/burst_timer.h>

#include <math.h>
#include <string.h>

/* Zeros at each end, while the radio's front end switches on and its filters empty. */
static const double PADDING_SECONDS = 250e-6;

/* Bursts that the last run's end cut short are lost. */
static int start(gr_c_block *block)
{
    timer *self = block->state;
    store_remove(&self->store, self->filling);
    store_remove(&self->store, self->sending);
    self->filling = self->sending = NULL;
    self->length = self->position = self->skipping = 0;
    return GR_C_OK;
}

/* A program that ended now would close the radio on the last burst. */
static void stop(gr_c_block *block)
{
    timer *self = block->state;
    self->table.duration -= (double)(self->length - self->position) / self->sample_rate;
    if (self->store.first != NULL) {
        gr_c_warn(block, "stopped with bursts unsent: the next one's tx_time is %.6g s from now",
                  self->store.first->head.start - timetable_now(&self->table));
    }
    timetable_await_silence(&self->table);
}

static void destroy(gr_c_block *block)
{
    timer *self = block->state;
    while (self->store.first != NULL) {
        store_remove(&self->store, self->store.first);
    }
}

static int set_device_time(gr_c_block *block, double seconds)
{
    timer *self = block->state;
    const int status = set_in_range("device_time", seconds, 0, 1e12, &seconds);
    if (status == GR_C_OK) {
        timetable_set_clock(&self->table, seconds);
    }
    return status;
}

static int set_hold(gr_c_block *block, double hold)
{
    ((timer *)block->state)->held = hold != 0;
    return GR_C_OK;
}

static int set_lead(gr_c_block *block, double seconds)
{
    return set_in_range("lead", seconds, 0, 0.5, &((timer *)block->state)->table.lead);
}

static int set_gap(gr_c_block *block, double seconds)
{
    return set_in_range("gap", seconds, 0, 86400, &((timer *)block->state)->table.gap);
}

static int set_duty_cycle(gr_c_block *block, double percent)
{
    timer *self = block->state;
    return set_in_range("duty_cycle", percent, 1e-4, 100, &self->table.duty_cycle);
}

int smcim_burst_timer_block(gr_c_block *block, int channels, double sample_rate, double lead,
                            double gap)
{
    *block = (gr_c_block){
        .name = "burst_timer",
        .inputs = {antenna_ports(channels)},
        .outputs = {antenna_ports(channels)},
        .pdu_out = "sent",
        .settings = {{"device_time", set_device_time},
                     {"hold", set_hold},
                     {"lead", set_lead},
                     {"gap", set_gap},
                     {"duty_cycle", set_duty_cycle}},
        .forecast = burst_flow_forecast,
        .work = burst_flow_work,
        .start = start,
        .stop = stop,
        .destroy = destroy,
    };
    timer *self = block_allocate(block, sizeof *self);
    if (self == NULL) {
        return GR_C_NO_MEMORY;
    }
    self->table = (timetable){.duty_cycle = 100, .clock_offset = NAN, .start = -INFINITY};
    self->store.channels = channels;
    if (check_radio_stream(channels, SMCIM_MAX_NT, sample_rate, &self->sample_rate) != GR_C_OK ||
        set_lead(block, lead) != GR_C_OK || set_gap(block, gap) != GR_C_OK) {
        return GR_C_INVALID;
    }
    self->padding = (size_t)ceil(PADDING_SECONDS * sample_rate);
    const gr_c_counter counters[] = {
        {"bursts", &self->bursts},
        {"stray_samples", &self->stray_samples},
        {"dropped_late", &self->dropped[BURST_LATE]},
        {"dropped_overlap", &self->dropped[BURST_OVERLAPS]},
        {"dropped_duty_cycle", &self->dropped[BURST_OVER_DUTY_CYCLE]},
    };
    memcpy(block->counters, counters, sizeof counters);
    return GR_C_OK;
}
