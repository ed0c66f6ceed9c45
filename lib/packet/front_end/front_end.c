/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/front_end.h"

#include "dsp/kernels.h"
#include "dsp/nco.h"
#include "dsp/pulse.h"
#include "dsp/sanitise.h"

#include <string.h>

/* A push adds about PIECE samples to the history. That is few, so that the next push's input, and
 * its place in the history, can be prefetched while this one's samples are filtered. */
enum { PIECE = 64 };

/* More than the writer ever runs ahead of the horizon. */
enum { SLACK = 1024 };

smcim_status smcim_front_end_init(smcim_front_end *front_end, smcim_arena *arena,
                                  const smcim_modem_base *base, int64_t depth)
{
    const int nr = base->link->config.nr;
    *front_end = (smcim_front_end){
        .link = base->link,
        .mixer_step = smcim_nco_phase(-base->config.channel_hz / base->config.sample_rate),
        .depth = depth,
    };
    smcim_history_init(&front_end->history, arena, nr, (depth / SLACK + 2) * SLACK);

    const double step = base->oversampling / SMCIM_SAMPLES_PER_CHIP;
    const smcim_resampler_config config = {.response = smcim_channel_lowpass,
                                           .reach = SMCIM_LOWPASS_REACH,
                                           .oversampling = base->oversampling,
                                           .step = step,
                                           .antennas = nr,
                                           .piece =
                                               (size_t)(step * (PIECE + SMCIM_DC_BLOCK / 2.0))};
    SMCIM_TRY(smcim_resampler_init(&front_end->filter, arena, &config));
    smcim_front_end_restart(front_end);
    return SMCIM_OK;
}

void smcim_front_end_restart(smcim_front_end *front_end)
{
    front_end->end = front_end->history.oldest = front_end->history.horizon = 0;
    front_end->origin = front_end->taken;
    smcim_resampler_restart(&front_end->filter, 0);
    for (int r = 0; r < front_end->history.nr; r++) {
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
    }
}

static void fill_history(smcim_front_end *self)
{
    smcim_history *history = &self->history;
    size_t ready = smcim_resampler_ready(&self->filter) / SMCIM_DC_BLOCK * SMCIM_DC_BLOCK;
    while (ready > 0) {
        const size_t start = smcim_history_index(history, self->end);
        const size_t count = smcim_smaller(ready, history->size - start);
        smcim_resampler_read(&self->filter, history->rows, start, count);
        for (int r = 0; r < history->nr; r++) {
            smcim_block_dc(&self->dc[r], history->rows[r] + start, count);
            smcim_prefetch(history->rows[r] + start + count,
                           smcim_smaller(count, history->size - start - count));
        }
        self->end += (int64_t)count;
        ready -= count;
    }
}

size_t smcim_front_end_push(smcim_front_end *front_end, const smcim_complex *const *antennas,
                            size_t start, size_t count)
{
    smcim_resampler *filter = &front_end->filter;
    const size_t offered = count;
    count = smcim_smaller(offered, smcim_resampler_room(filter));
    for (int r = 0; r < filter->antennas; r++) {
        if (antennas) {
            front_end->bad_samples +=
                smcim_copy_sanitised(filter->rows[r] + filter->filled, antennas[r] + start, count);
            smcim_prefetch(antennas[r] + start + count, smcim_smaller(count, offered - count));
        } else {
            memset(filter->rows[r] + filter->filled, 0, count * sizeof(smcim_complex));
        }
    }
    if (front_end->mixer_step != 0) {
        smcim_complex *fresh[SMCIM_MAX_NR];
        for (int r = 0; r < filter->antennas; r++) {
            fresh[r] = filter->rows[r] + filter->filled;
        }
        smcim_nco_mix(fresh, filter->antennas, count,
                      (front_end->taken - front_end->origin) * front_end->mixer_step,
                      front_end->mixer_step);
    }
    filter->filled += count;
    front_end->taken += antennas ? count : 0;
    fill_history(front_end);
    return count;
}
