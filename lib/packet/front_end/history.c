/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/history.h"

#include "core/work.h"
#include "dsp/kernels.h"

#include <string.h>

enum { PACKED_LENGTH = SMCIM_PACKED_SAMPLES * 3 / 8 }; /* of a block, as if it were samples */

void smcim_history_init(smcim_history *history, smcim_arena *arena, int nr, int64_t size,
                        int64_t tail)
{
    *history = (smcim_history){.nr = nr, .size = size, .tail = tail};
    smcim_arena_take_rows(arena, history->rows, nr, size + tail);
}

void smcim_history_add_packed(smcim_history *history, smcim_arena *arena, int64_t size)
{
    history->packed_blocks = size / SMCIM_PACKED_SAMPLES + 2;
    history->packed =
        smcim_arena_take(arena, history->packed_blocks * history->nr, sizeof *history->packed);
}

/* The blocks of all antennas that hold a position. */
static smcim_packed_block *blocks_at(const smcim_history *self, int64_t position)
{
    return self->packed + position / SMCIM_PACKED_SAMPLES % self->packed_blocks * self->nr;
}

void smcim_history_pack(smcim_history *history, int64_t end)
{
    for (; history->packed && history->packed_end + SMCIM_PACKED_SAMPLES <= end;
         history->packed_end += SMCIM_PACKED_SAMPLES) {
        smcim_packed_block *blocks = blocks_at(history, history->packed_end);
        const size_t index = smcim_history_index(history, history->packed_end);
        const size_t next =
            smcim_history_index(history, history->packed_end + SMCIM_PACKED_SAMPLES);
        const smcim_packed_block *later =
            blocks_at(history, history->packed_end + SMCIM_PACKED_SAMPLES);
        for (int r = 0; r < history->nr; r++) {
            smcim_prefetch(history->rows[r] + next, SMCIM_PACKED_SAMPLES);
            smcim_prefetch((const smcim_complex *)(later + r), PACKED_LENGTH);
            smcim_pack(blocks + r, history->rows[r] + index);
        }
    }
}

typedef enum { ABSENT, PACKED, PLAIN } storage;

/* Of `count` samples from `position` on, how many lie in one run, and how those are stored. */
static size_t next_run(const smcim_history *self, int64_t position, size_t count, storage *stored)
{
    if (position < self->oldest || position >= self->horizon) {
        *stored = ABSENT;
        return position < self->oldest ? smcim_smaller(count, self->oldest - position) : count;
    }
    *stored = self->packed && position < self->packed_end ? PACKED : PLAIN;
    return smcim_smaller(smcim_smaller(count, self->horizon - position),
                         *stored == PACKED
                             ? SMCIM_PACKED_SAMPLES - (size_t)position % SMCIM_PACKED_SAMPLES
                             : self->size - smcim_history_index(self, position));
}

void smcim_history_read(const smcim_history *history, int64_t position, size_t count,
                        smcim_complex *const *spare, const smcim_complex **rows)
{
    storage stored = ABSENT;
    const size_t wrapped = count - next_run(history, position, count, &stored);
    const bool in_place = stored == PLAIN && wrapped <= (size_t)history->tail &&
                          position + (int64_t)count <= history->horizon;
    const size_t index = in_place ? smcim_history_index(history, position) : 0;
    if (!in_place) {
        smcim_history_copy(history, position, count, spare);
    }
    for (int r = 0; r < history->nr; r++) {
        if (in_place && wrapped > 0) {
            memcpy(history->rows[r] + history->size, history->rows[r], wrapped * sizeof **rows);
        }
        rows[r] = in_place ? history->rows[r] + index : spare[r];
    }
}

void smcim_history_copy(const smcim_history *history, int64_t position, size_t count,
                        smcim_complex *const *copy)
{
    for (size_t done = 0, run = 0; done < count; done += run, position += (int64_t)run) {
        storage stored = ABSENT;
        run = next_run(history, position, count - done, &stored);
        if (stored == PACKED) {
            smcim_count_work(SMCIM_WORK_WHITENING, (double)(history->nr * run)); /* as dear */
        }
        for (int r = 0; r < history->nr; r++) {
            if (stored == PLAIN) {
                memcpy(copy[r] + done, history->rows[r] + smcim_history_index(history, position),
                       run * sizeof(smcim_complex));
            } else if (stored == PACKED) {
                smcim_unpack(blocks_at(history, position) + r, position % SMCIM_PACKED_SAMPLES, run,
                             copy[r] + done);
            } else {
                memset(copy[r] + done, 0, run * sizeof(smcim_complex));
            }
        }
    }
}

void smcim_history_subtract(smcim_history *history, int64_t position, size_t count,
                            smcim_complex *const *signal)
{
    for (size_t done = 0, run = 0; done < count; done += run, position += (int64_t)run) {
        storage stored = ABSENT;
        run = next_run(history, position, count - done, &stored);
        for (int r = 0; r < history->nr; r++) {
            if (stored == PLAIN) {
                smcim_add_scaled(history->rows[r] + smcim_history_index(history, position),
                                 signal[r] + done, -1, (int)run);
            } else if (stored == PACKED) {
                smcim_complex samples[SMCIM_PACKED_SAMPLES];
                smcim_packed_block *block = blocks_at(history, position) + r;
                smcim_unpack(block, 0, SMCIM_PACKED_SAMPLES, samples);
                smcim_add_scaled(samples + position % SMCIM_PACKED_SAMPLES, signal[r] + done, -1,
                                 (int)run);
                smcim_pack(block, samples);
            }
        }
    }
}
