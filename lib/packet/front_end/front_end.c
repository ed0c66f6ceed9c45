/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/front_end.h"

#include "dsp/kernels.h"
#include "dsp/nco.h"
#include "dsp/pulse.h"
#include "dsp/sanitise.h"

#include <string.h>

/* A push adds about PIECE samples to the history. That is few, so that the next push's input, and
 * its place in the history, can be prefetched while this one's samples are filtered. A piece
 * must hold a DC block and the blanker's window, 32 samples each. */
enum { PIECE = 128 };

/* More than the writer ever runs ahead of the horizon. */
enum { SLACK = 1024 };

/* A history of more than LONGEST_PLAIN samples packs all but the newest UNPACKED. Their ring is two
 * steps of the preamble search at SF 12, so that no step runs past its end by more than a chirp. */
enum { CHIRP = 8192, SHORT_RING = 6 * CHIRP, UNPACKED = SHORT_RING - 3 * SLACK };
enum { LONGEST_PLAIN = 1 << 18 };

_Static_assert(SLACK % SMCIM_PACKED_SAMPLES == 0 && SMCIM_DC_BLOCK % SMCIM_IMAGE_BLOCK == 0,
               "no block lies across the ring's end");

static void init_history(smcim_history *history, smcim_arena *arena, int nr, int64_t depth)
{
    if (depth <= LONGEST_PLAIN) {
        smcim_history_init(history, arena, nr, (depth / SLACK + 2) * SLACK, 0);
        return;
    }
    smcim_history_init(history, arena, nr, SHORT_RING, CHIRP);
    smcim_history_add_packed(history, arena, depth - UNPACKED);
}

smcim_status smcim_front_end_init(smcim_front_end *front_end, smcim_arena *arena,
                                  const smcim_modem_base *base, int64_t depth)
{
    const int nr = base->link->config.nr;
    *front_end = (smcim_front_end){
        .link = base->link,
        .mixer_step = smcim_nco_phase(-base->config.channel_hz / base->config.sample_rate),
        .excision = base->config.excision,
        .depth = depth,
    };
    init_history(&front_end->history, arena, nr, depth);

    const double step = base->oversampling / SMCIM_SAMPLES_PER_CHIP;
    const smcim_resampler_config config = {.response = smcim_channel_lowpass,
                                           .reach = SMCIM_LOWPASS_REACH,
                                           .oversampling = base->oversampling,
                                           .step = step,
                                           .antennas = nr,
                                           .piece =
                                               (size_t)(step * (PIECE + SMCIM_DC_BLOCK / 2.0))};
    SMCIM_TRY(smcim_resampler_init(&front_end->filter, arena, &config));
    smcim_image_canceller_init(&front_end->image, arena, &front_end->filter);
    SMCIM_TRY(smcim_spur_monitor_init(&front_end->spurs, arena, nr));
    smcim_front_end_restart(front_end);
    return SMCIM_OK;
}

void smcim_front_end_restart(smcim_front_end *front_end)
{
    smcim_history *history = &front_end->history;
    front_end->end = history->oldest = history->horizon = history->packed_end = 0;
    history->has_spurs = false;
    front_end->origin = front_end->taken;
    front_end->mixed = front_end->unmixed = 0;
    smcim_resampler_restart(&front_end->filter, 0);
    smcim_image_canceller_restart(&front_end->image);
    smcim_spur_monitor_restart(&front_end->spurs);
    for (int r = 0; r < history->nr; r++) {
        front_end->blankers[r] =
            smcim_blanker_start(SMCIM_SAMPLES_PER_CHIP * smcim_front_end_step(front_end));
        front_end->waiting[r] = 0;
        front_end->dc[r] = smcim_dc_blocker_start(front_end->link);
    }
}

void smcim_front_end_tune(smcim_front_end *front_end, double frequency)
{
    front_end->mixer_step = smcim_nco_phase(-frequency);
}

void smcim_front_end_advance(smcim_front_end *front_end, int64_t horizon)
{
    smcim_history *history = &front_end->history;
    if (horizon > history->horizon) {
        history->horizon = horizon;
        history->oldest = horizon > front_end->depth ? horizon - front_end->depth : 0;
        smcim_history_pack(history, horizon - UNPACKED);
        history->has_spurs = front_end->excision && smcim_watch_spurs(&front_end->spurs, history);
    }
}

static void fill_history(smcim_front_end *self)
{
    smcim_history *history = &self->history;
    size_t ready = smcim_resampler_ready(&self->filter) / SMCIM_DC_BLOCK * SMCIM_DC_BLOCK;
    while (ready > 0) {
        const size_t start = smcim_history_index(history, self->end);
        const size_t count = smcim_smaller(ready, history->size - start);
        smcim_history_pack(history, self->end - UNPACKED - SLACK);
        smcim_resampler_read(&self->filter, history->rows, start, count);
        if (self->excision && self->mixer_step != 0) {
            smcim_cancel_image(&self->image, &self->filter,
                               (self->mixed - self->filter.filled) * self->mixer_step,
                               self->mixer_step, history->rows, start, count);
        }
        for (int r = 0; r < history->nr; r++) {
            smcim_block_dc(&self->dc[r], history->rows[r] + start, count);
            smcim_prefetch(history->rows[r] + start + count,
                           smcim_smaller(count, history->size - start - count));
        }
        self->end += (int64_t)count;
        ready -= count;
    }
}

/* Of `fresh` new samples and those that were waiting, mixes all that the blankers have finished. */
static void mix_finished(smcim_front_end *self, size_t fresh)
{
    const smcim_resampler *filter = &self->filter;
    const size_t offered = self->unmixed + fresh;
    smcim_complex *rows[SMCIM_MAX_NR];
    self->unmixed = 0;
    for (int r = 0; r < filter->antennas; r++) {
        self->unmixed = self->waiting[r] > self->unmixed ? self->waiting[r] : self->unmixed;
        rows[r] = filter->rows[r] + filter->filled - offered;
    }
    if (self->mixer_step != 0) {
        smcim_nco_mix_stream(rows, filter->antennas, self->mixed, offered - self->unmixed,
                             self->mixer_step);
    }
    self->mixed += offered - self->unmixed;
}

size_t smcim_front_end_push(smcim_front_end *front_end, const smcim_complex *const *antennas,
                            size_t start, size_t count)
{
    smcim_resampler *filter = &front_end->filter;
    const size_t offered = count;
    count = smcim_smaller(offered, smcim_resampler_room(filter));
    for (int r = 0; r < filter->antennas; r++) {
        smcim_complex *fresh = filter->rows[r] + filter->filled;
        size_t *waiting = &front_end->waiting[r];
        float largest = *waiting > 0 ? INFINITY : 0;
        if (antennas) {
            front_end->bad_samples +=
                smcim_copy_sanitised(fresh, antennas[r] + start, count, &largest);
            smcim_prefetch(antennas[r] + start + count, smcim_smaller(count, offered - count));
        } else {
            memset(fresh, 0, count * sizeof *fresh);
        }
        if (front_end->excision) {
            const size_t unjudged = *waiting + count;
            *waiting = unjudged - smcim_blank(&front_end->blankers[r], fresh - *waiting, unjudged,
                                              largest, false);
        }
    }
    filter->filled += count;
    front_end->taken += antennas ? count : 0;
    mix_finished(front_end, count);
    filter->filled -= front_end->unmixed;
    fill_history(front_end);
    filter->filled += front_end->unmixed;
    return count;
}
