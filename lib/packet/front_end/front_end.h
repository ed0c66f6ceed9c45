/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The front end of one radio channel, which any number of detectors and decoders may share:
 *
 *   samples > NaN filter > impulse blanker > mixer > channel filter and decimator >
 *   IQ image canceller > DC blocker > history > spur monitor */
#ifndef SMCIM_PACKET_FRONT_END_FRONT_END_H
#define SMCIM_PACKET_FRONT_END_FRONT_END_H

#include "dsp/blanker.h"
#include "dsp/resampler.h"
#include "packet/format/modem_base.h"
#include "packet/front_end/dc_blocker.h"
#include "packet/front_end/history.h"
#include "packet/front_end/image_canceller.h"
#include "packet/front_end/spur_monitor.h"

typedef struct {
    const smcim_link *link; /* whose signal the DC blocker must spare */
    uint64_t mixer_step;    /* of the NCO that moves the channel to 0 Hz */
    bool excision;          /* whether clicks, images and spurs are looked for */
    smcim_blanker blankers[SMCIM_MAX_NR];
    size_t waiting[SMCIM_MAX_NR]; /* at the end of each of the filter's rows, for its blanker */
    size_t unmixed;               /* the most of those */
    uint64_t mixed;               /* samples of this stream, with the silence after it */
    smcim_resampler filter;
    smcim_image_canceller image;
    smcim_spur_monitor spurs;
    smcim_dc_blocker dc[SMCIM_MAX_NR];
    smcim_history history;
    int64_t depth;        /* samples of history that stay readable behind the horizon */
    int64_t end;          /* the position after the newest sample */
    uint64_t bad_samples; /* replaced, since creation */
    uint64_t taken;       /* input samples, since creation */
    uint64_t origin;      /* the input sample at position 0 */
} smcim_front_end;

/* `base` is that of the link with the longest codes. */
smcim_status smcim_front_end_init(smcim_front_end *front_end, smcim_arena *arena,
                                  const smcim_modem_base *base, int64_t depth);

/* Begins a new stream at position 0, with zeros before it. */
void smcim_front_end_restart(smcim_front_end *front_end);

/* Between two streams: says where the channel lies in the input, in cycles a sample. */
void smcim_front_end_tune(smcim_front_end *front_end, double frequency);

/* Takes some of antennas[r][start, start + count), and returns how many. NULL stands for silence
 * after the stream's end, which is not counted. All work that is due by `end` must be done before
 * the next push, which may overwrite what that work reads. */
size_t smcim_front_end_push(smcim_front_end *front_end, const smcim_complex *const *antennas,
                            size_t start, size_t count);

/* Lets readers see the history up to `horizon`, which is at most `end`. It never moves back. */
void smcim_front_end_advance(smcim_front_end *front_end, int64_t horizon);

/* Input samples in one sample of the history. */
static inline double smcim_front_end_step(const smcim_front_end *front_end)
{
    return (double)front_end->filter.step / 0x1p32;
}

#endif
