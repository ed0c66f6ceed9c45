/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's first stage. It replaces samples that are not numbers, filters to the channel,
 * goes down to two samples a chip, removes DC, and keeps the recent past for the later stages.
 * A "place" counts those samples. */
#ifndef SMCIM_PACKET_FRONT_END_FRONT_END_H
#define SMCIM_PACKET_FRONT_END_FRONT_END_H

#include "dsp/resampler.h"
#include "packet/format/modem_base.h"
#include "packet/front_end/dc_blocker.h"

enum {
    SMCIM_SAMPLES_PER_CHIP = 2,
    SMCIM_VIEW_CHIRPS = 4, /* can be read in one run */
};

typedef struct {
    int nr;
    const smcim_link *link;
    uint64_t mixer_step; /* of the NCO that moves the channel to 0 Hz */
    smcim_resampler filter;
    smcim_complex *rows[SMCIM_MAX_NR]; /* rings; the start repeats after the end */
    size_t size;                       /* of a ring, a power of two */
    size_t view;                       /* what repeats: the longest run that can be read */
    int64_t end;                       /* the place after the newest */
    smcim_dc_blocker dc[SMCIM_MAX_NR]; /* it takes whole blocks, so places come in those */
    uint64_t bad_samples;              /* replaced, since creation */
    uint64_t taken;                    /* input samples, since creation */
    uint64_t origin;                   /* the input sample at place 0 */
} smcim_front_end;

/* `past` is how many places before the newest must stay readable. */
smcim_status smcim_front_end_init(smcim_front_end *front_end, smcim_modem_base *base, size_t past);

/* Begins a new stream at place 0, with zeros before it. */
void smcim_front_end_restart(smcim_front_end *front_end);

/* Takes some of antennas[r][start, start + count), and returns how many. NULL stands for silence
 * after the stream's end, which is not counted. */
size_t smcim_front_end_push(smcim_front_end *front_end, const smcim_complex *const *antennas,
                            size_t start, size_t count);

/* Up to `view` samples from a place on. */
static inline const smcim_complex *smcim_front_end_at(const smcim_front_end *front_end, int antenna,
                                                      int64_t place)
{
    return front_end->rows[antenna] + ((uint64_t)place & (front_end->size - 1));
}

/* Input samples in a place. */
static inline double smcim_front_end_step(const smcim_front_end *front_end)
{
    return (double)front_end->filter.step / 0x1p32;
}

#endif
