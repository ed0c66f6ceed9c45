/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst_flow.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static const char LENGTH_TAG[] = "packet_len";

/* These describe a burst's ends, which the padding moves, so they are written anew. */
static const char *const BURST_TAGS[] = {LENGTH_TAG, "tx_time", "tx_sob", "tx_eob", NULL};

static bool has_tag(gr_c_block *block, size_t at, const char *key)
{
    return gr_c_find_tag(block, at, at + 1, &(gr_c_field){.key = key}) == at;
}

/* Moves on to the input's next burst. Returns false if none has come. */
static bool find_burst(gr_c_block *block, gr_c_io *io, burst_head *head)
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
    gr_c_field time = {.key = "tx_time", .type = GR_C_TIME};
    const bool timed = gr_c_find_tag(block, at, at + 1, &time) == at;
    const double padding = (double)self->padding / self->sample_rate;
    *head = (burst_head){
        .start = timed ? (double)time.integer + (time.real - padding) : NAN,
        .length = (size_t)length.integer,
        .marks_ends = has_tag(block, at, "tx_sob"),
        .retunes = has_tag(block, at, "tx_freq") || has_tag(block, at, "tx_command"),
    };
    return true;
}

static double duration_of(const timer *self, const burst_head *head)
{
    return (double)(head->length + 2 * self->padding) / self->sample_rate;
}

/* gr-uhd obeys a retune as it meets it, so the burst before must have left the radio. */
static bool must_wait(const timer *self, const burst_head *head, double now)
{
    return head->retunes && now < self->table.start + self->table.duration + self->table.gap;
}

static void begin_burst(gr_c_block *block, const gr_c_io *io, const burst_head *head)
{
    timer *self = block->state;
    self->table.start = head->start;
    self->table.duration = duration_of(self, head);
    self->length = head->length + 2 * self->padding;
    self->position = 0;
    self->marks_ends = head->marks_ends;
    const gr_c_field tags[] = {
        {.key = LENGTH_TAG, .type = GR_C_INTEGER, .integer = (int64_t)self->length},
        {.key = "tx_time",
         .type = GR_C_TIME,
         .integer = (int64_t)head->start,
         .real = head->start - floor(head->start)},
        {.key = "tx_sob"},
    };
    for (int tag = 0; tag < 2 + head->marks_ends; tag++) {
        gr_c_add_tag(block, io->produced, &tags[tag]);
    }
    const gr_c_field times[] = {
        {.key = "time", .type = GR_C_REAL, .real = head->start},
        {.key = "end_time", .type = GR_C_REAL, .real = head->start + self->table.duration},
    };
    gr_c_publish(block, NULL, 0, times, 2);
}

/* Begins a burst at its own time, or counts it as dropped and returns false. The radio would
 * radiate the rest of one that is late. */
static bool begin_timed(gr_c_block *block, const gr_c_io *io, const burst_head *head, double now,
                        bool waited)
{
    static const char *const reasons[] = {"less than the lead is left before its time",
                                          "the burst before lasts beyond its time",
                                          "the duty cycle allows none at its time"};
    timer *self = block->state;
    const burst_verdict verdict = timetable_judge(&self->table, now, head->start, waited);
    if (verdict == BURST_FITS) {
        begin_burst(block, io, head);
    } else if (count_and_log(&self->dropped[verdict])) {
        gr_c_warn(block, "dropped a burst (%" PRIu64 " so far): %s, which is %.1f ms from now",
                  self->dropped[verdict], reasons[verdict], 1e3 * (head->start - now));
    }
    return verdict == BURST_FITS;
}

/* Each of these three returns whether it did anything. */
static bool take_input(gr_c_block *block, gr_c_io *io, double now)
{
    timer *self = block->state;
    const size_t before = io->consumed;
    if (self->filling != NULL) {
        store_fill(block, io, self->filling, BURST_TAGS);
        if (self->filling->filled == self->filling->head.length || io->ended) {
            self->filling = NULL;
        }
        return io->consumed > before;
    }
    if (self->skipping > 0) {
        io->consumed += gr_c_min(self->skipping, io->available - before);
        self->skipping -= io->consumed - before;
        return io->consumed > before;
    }
    burst_head head;
    if (!find_burst(block, io, &head) || self->held || isnan(now)) {
        return false;
    }
    const double next_stored = self->store.first ? self->store.first->head.start : INFINITY;
    if (isnan(head.start)) {
        head.start = timetable_next_start(&self->table, now);
        if (head.start > now + HORIZON_SECONDS || must_wait(self, &head, now) ||
            head.start + timetable_period(&self->table, duration_of(self, &head)) > next_stored) {
            return false;
        }
        begin_burst(block, io, &head);
        return true;
    }
    if (!timetable_is_due(&self->table, now, head.start) || head.start >= next_stored ||
        must_wait(self, &head, now)) {
        self->filling = store_add(&self->store, head);
        return self->filling != NULL;
    }
    self->skipping = begin_timed(block, io, &head, now, false) ? 0 : head.length;
    return true;
}

static bool take_stored(gr_c_block *block, const gr_c_io *io, double now)
{
    timer *self = block->state;
    stored_burst *first = self->store.first;
    if (first == NULL || first == self->filling || self->held ||
        !timetable_is_due(&self->table, now, first->head.start) ||
        must_wait(self, &first->head, now)) {
        return false;
    }
    if (begin_timed(block, io, &first->head, now, true)) {
        self->sending = first;
    } else {
        store_remove(&self->store, first);
    }
    return true;
}

static bool in_padding(const timer *self)
{
    return self->position < self->padding || self->position >= self->length - self->padding;
}

/* Passes on the burst's next run of samples or zeros. A burst that the stream's end cuts short is
 * filled up, or the radio would underflow. */
static bool continue_burst(gr_c_block *block, gr_c_io *io)
{
    timer *self = block->state;
    const stored_burst *stored = self->sending;
    const size_t at_hand = stored ? SIZE_MAX : io->available - io->consumed;
    const size_t tail = self->length - self->padding;
    const size_t run_end = self->position < self->padding ? self->padding
                           : self->position < tail        ? tail
                                                          : self->length;
    const bool zeros = in_padding(self) || (io->ended && at_hand == 0);
    const size_t count = gr_c_min(gr_c_min(run_end - self->position, io->space - io->produced),
                                  zeros ? SIZE_MAX : at_hand);
    const size_t from = stored ? self->position - self->padding : io->consumed;
    for (int port = 0; port < io->outputs; port++) {
        smcim_complex *out = (smcim_complex *)io->out[port] + io->produced;
        const smcim_complex *in =
            stored ? stored->samples + port * stored->head.length : io->in[port];
        if (zeros) {
            memset(out, 0, count * sizeof *out);
        } else {
            memcpy(out, in + from, count * sizeof *out);
        }
    }
    if (!zeros && stored) {
        gr_c_put_tags(block, stored->tags, from, count, io->produced);
    } else if (!zeros) {
        gr_c_forward_tags(block, from, count, io->produced, BURST_TAGS);
        io->consumed += count;
    }
    io->produced += count;
    self->position += count;
    if (self->position == self->length) {
        self->bursts++;
        if (self->marks_ends) {
            gr_c_add_tag(block, io->produced - 1, &(gr_c_field){.key = "tx_eob"});
        }
        store_remove(&self->store, self->sending);
        self->sending = NULL;
    }
    return count > 0;
}

int burst_flow_work(gr_c_block *block, gr_c_io *io)
{
    const timer *self = block->state;
    bool going = true;
    while (going && io->produced < io->space) {
        const double now = timetable_now(&self->table);
        going = self->position < self->length
                    ? continue_burst(block, io)
                    : take_input(block, io, now) || take_stored(block, io, now);
    }
    io->waiting = self->store.first != NULL || io->consumed < io->available;
    return GR_C_OK;
}

size_t burst_flow_forecast(const gr_c_block *block)
{
    const timer *self = block->state;
    return self->store.first != NULL || (self->position < self->length && in_padding(self)) ? 0 : 1;
}
