/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/front_end/history.h"

#include "dsp/kernels.h"

#include <string.h>

void smcim_history_init(smcim_history *history, smcim_arena *arena, int nr, int64_t size)
{
    *history = (smcim_history){.nr = nr, .size = size};
    smcim_arena_take_rows(arena, history->rows, nr, size);
}

/* Of `count` samples from `position` on, how many are alike: all stored in one run, or all absent.
 */
static size_t next_run(const smcim_history *self, int64_t position, size_t count, bool *stored)
{
    *stored = position >= self->oldest && position < self->horizon;
    if (!*stored) {
        return position < self->oldest ? smcim_smaller(count, self->oldest - position) : count;
    }
    return smcim_smaller(smcim_smaller(count, self->horizon - position),
                         self->size - smcim_history_index(self, position));
}

void smcim_history_read(const smcim_history *history, int64_t position, size_t count,
                        smcim_complex *const *spare, const smcim_complex **rows)
{
    bool stored = false;
    const bool in_place = next_run(history, position, count, &stored) == count && stored;
    const size_t index = in_place ? smcim_history_index(history, position) : 0;
    if (!in_place) {
        smcim_history_copy(history, position, count, spare);
    }
    for (int r = 0; r < history->nr; r++) {
        rows[r] = in_place ? history->rows[r] + index : spare[r];
    }
}

void smcim_history_copy(const smcim_history *history, int64_t position, size_t count,
                        smcim_complex *const *copy)
{
    for (size_t done = 0, run = 0; done < count; done += run, position += (int64_t)run) {
        bool stored = false;
        run = next_run(history, position, count - done, &stored);
        for (int r = 0; r < history->nr; r++) {
            if (stored) {
                memcpy(copy[r] + done, history->rows[r] + smcim_history_index(history, position),
                       run * sizeof(smcim_complex));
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
        bool stored = false;
        run = next_run(history, position, count - done, &stored);
        for (int r = 0; stored && r < history->nr; r++) {
            smcim_add_scaled(history->rows[r] + smcim_history_index(history, position),
                             signal[r] + done, -1, (int)run);
        }
    }
}
