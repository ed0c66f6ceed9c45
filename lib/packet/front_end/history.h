/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The recent past of one radio channel: a ring of samples for each antenna, at two samples a chip.
 * A "position" counts those samples from the start of the stream. Every later stage reads it at its
 * own pace, and the canceller subtracts decoded packets from it. A long history keeps only its
 * newest samples in those rings, and the older ones in a second, packed to 12 bits. */
#ifndef SMCIM_PACKET_FRONT_END_HISTORY_H
#define SMCIM_PACKET_FRONT_END_HISTORY_H

#include "core/arena.h"
#include "dsp/block_float.h"

enum { SMCIM_SAMPLES_PER_CHIP = 2 };

/* Readers see zeros outside [oldest, horizon). The writer runs ahead of the horizon by as much as
 * the caller's pieces allow, and so the horizon is what makes results independent of the cuts. */
typedef struct {
    int nr;
    smcim_complex *rows[SMCIM_MAX_NR]; /* [size + tail] */
    int64_t size;
    int64_t tail;   /* room to repeat a row's start, so that a read can run past its end */
    int64_t origin; /* the position that is stored first in a row, modulo `size` */
    int64_t oldest;
    int64_t horizon;
    smcim_packed_block *packed; /* [packed_blocks][nr], or NULL */
    int64_t packed_blocks;
    int64_t packed_end; /* the samples before this position are packed */
    bool has_spurs;     /* steady tones, at the horizon */
} smcim_history;

void smcim_history_init(smcim_history *history, smcim_arena *arena, int nr, int64_t size,
                        int64_t tail);

/* Adds the packed ring, for at least `size` samples. The origin must stay 0. */
void smcim_history_add_packed(smcim_history *history, smcim_arena *arena, int64_t size);

/* Packs the whole blocks before `end`, if there is a packed ring. Their place may then be used. */
void smcim_history_pack(smcim_history *history, int64_t end);

/* Where a position that is not before the origin lies in a row. */
static inline size_t smcim_history_index(const smcim_history *history, int64_t position)
{
    return (size_t)((position - history->origin) % history->size);
}

/* Points `rows` at `count` samples from `position` on: in the ring if they are all there, unpacked,
 * and in one run with the tail's help; else at a copy in `spare`. */
void smcim_history_read(const smcim_history *history, int64_t position, size_t count,
                        smcim_complex *const *spare, const smcim_complex **rows);

void smcim_history_copy(const smcim_history *history, int64_t position, size_t count,
                        smcim_complex *const *copy);

void smcim_history_subtract(smcim_history *history, int64_t position, size_t count,
                            smcim_complex *const *signal);

#endif
