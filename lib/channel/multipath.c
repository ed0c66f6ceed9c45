/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/multipath.h"

#include "channel/delay_line.h"
#include "channel/fading.h"
#include "channel/profiles.h"
#include "core/arena.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    smcim_fading *fading;
    int length;                         /* of `filter`: 1 for a whole delay */
    float filter[SMCIM_SINC_TAPS];      /* fractional delay, from the oldest sample on */
    size_t memory;                      /* past samples that the filter reaches */
    smcim_complex *faded[SMCIM_MAX_NR]; /* those, and then the present piece */
} tap;

struct smcim_multipath {
    smcim_arena arena;
    int nr;
    int count;        /* taps */
    size_t lookahead; /* samples by which every tap is late, so that the filters are causal */
    size_t held;      /* how many of those this stream has brought */
    size_t tail;
    tap taps[SMCIM_MAX_TAPS];
};

/* `delay` includes the lookahead. */
static void design_filter(tap *self, double delay)
{
    const bool whole = delay == floor(delay);
    self->length = whole ? 1 : SMCIM_SINC_TAPS;
    self->memory = (size_t)delay + self->length / 2;
    for (int i = 0; i < self->length; i++) {
        self->filter[i] = smcim_windowed_sinc((double)self->memory - i - delay);
    }
}

smcim_status smcim_multipath_create(const smcim_channel_config *config, smcim_multipath **multipath)
{
    smcim_profile profile;
    SMCIM_TRY(smcim_read_profile(config, &profile));
    smcim_multipath *self = *multipath = smcim_allocate(1, sizeof *self);
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the channel's fading");
    }
    self->nr = config->nr;
    self->count = profile.taps;
    double longest = 0;
    for (int k = 0; k < self->count; k++) {
        longest = fmax(longest, profile.delay[k]);
        if (profile.delay[k] != floor(profile.delay[k])) {
            self->lookahead = SMCIM_SINC_TAPS / 2;
        }
    }
    self->tail = self->lookahead + (size_t)ceil(longest);
    for (int k = 0; k < self->count; k++) {
        tap *each = &self->taps[k];
        design_filter(each, profile.delay[k] + (double)self->lookahead);
        smcim_arena_take_rows(&self->arena, each->faded, self->nr, each->memory + SMCIM_PIECE_ROW);
        SMCIM_TRY(smcim_fading_create(config, profile.share[k], k == 0, &each->fading));
    }
    return smcim_arena_status(&self->arena);
}

void smcim_multipath_destroy(smcim_multipath *multipath)
{
    if (multipath) {
        for (int k = 0; k < multipath->count; k++) {
            smcim_fading_destroy(multipath->taps[k].fading);
        }
        smcim_arena_clear(&multipath->arena);
        free(multipath);
    }
}

void smcim_multipath_reset(smcim_multipath *multipath, uint64_t seed)
{
    multipath->held = 0;
    for (int k = 0; k < multipath->count; k++) {
        tap *each = &multipath->taps[k];
        /* The first tap's fading has taken uses 0 and 1 of the seed. */
        smcim_fading_reset(each->fading, k == 0 ? seed : smcim_derive_seed(seed, k + 1));
        for (int r = 0; r < multipath->nr; r++) {
            memset(each->faded[r], 0, each->memory * sizeof(smcim_complex));
        }
    }
}

size_t smcim_multipath_held(const smcim_multipath *multipath)
{
    return multipath->held;
}

size_t smcim_multipath_yield(const smcim_multipath *multipath, size_t count)
{
    return count - smcim_smaller(count, multipath->lookahead - multipath->held);
}

size_t smcim_multipath_tail(const smcim_multipath *multipath)
{
    return multipath->tail;
}

SMCIM_KERNEL void add_filtered(const tap *self, const smcim_complex *faded, size_t count,
                               smcim_complex *output)
{
    for (size_t n = 0; n < count; n += SMCIM_VECTOR_SAMPLES) {
        smcim_lanes sum = SMCIM_VECTOR_AT(&output[n]);
        for (int i = 0; i < self->length; i++) {
            sum += self->filter[i] * SMCIM_VECTOR_AT(&faded[n + i]);
        }
        SMCIM_VECTOR_AT(&output[n]) = sum;
    }
}

SMCIM_FAST void add_filtered_fast(const tap *self, const smcim_complex *faded, size_t count,
                                  smcim_complex *output)
{
    add_filtered(self, faded, count, output);
}

void smcim_multipath_apply(smcim_multipath *multipath, smcim_piece *inputs, size_t count,
                           smcim_complex *const *outputs)
{
    if (multipath->count == 1 && multipath->tail == 0) {
        smcim_fading_apply(multipath->taps->fading, inputs, count, outputs);
        return;
    }
    const size_t yield = smcim_multipath_yield(multipath, count);
    multipath->held += count - yield;
    for (int r = 0; r < multipath->nr; r++) {
        memset(outputs[r], 0, yield * sizeof(smcim_complex));
    }
    for (int k = 0; k < multipath->count; k++) {
        const tap *each = &multipath->taps[k];
        smcim_complex *places[SMCIM_MAX_NR];
        for (int r = 0; r < multipath->nr; r++) {
            places[r] = each->faded[r] + each->memory;
        }
        smcim_fading_apply(each->fading, inputs, count, places);
        for (int r = 0; r < multipath->nr; r++) {
            SMCIM_RUN(add_filtered, each, each->faded[r] + count - yield, yield, outputs[r]);
            memmove(each->faded[r], each->faded[r] + count, each->memory * sizeof(smcim_complex));
        }
    }
}

void smcim_multipath_get_csi(const smcim_multipath *multipath, smcim_complex *exact,
                             smcim_complex *reported)
{
    for (int k = 0; k < multipath->count; k++) {
        smcim_fading_get_csi(multipath->taps[k].fading, k > 0, exact, reported);
    }
}
