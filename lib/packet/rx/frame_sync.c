/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/frame.h>

#include "dsp/kernels.h"
#include "packet/format/midambles.h"
#include "packet/sync/burst_sync.h"

#include <math.h>
#include <string.h>

/* The strongest codes stand in for a decision when the timing is corrected. */
static const float STRONGEST_CODE_CONFIDENCE = 0.5F;

struct smcim_frame_sync {
    smcim_modem_base base;
    smcim_burst_finder finder;
    smcim_burst_sync burst;
    bool busy;            /* a frame is under way */
    bool found;           /* another waits for it to be handed out, */
    smcim_chip_grid next; /* and lies here */
    smcim_frame_layout layout;
    int taken;             /* blocks of data so far, */
    int corrected;         /* and before the last whole midamble */
    double phase;          /* of the carrier there, in cycles */
    double pace;           /* its growth in a block */
    smcim_complex overlap; /* of the midamble under way with the last, */
    smcim_complex
        midamble[SMCIM_MIDAMBLE_INTERVALS * SMCIM_MAX_NR * 2]; /* whose values these are */
    smcim_complex *despread;                                   /* of one block */
    smcim_complex *rows[SMCIM_MAX_NR];                         /* the frame's chips */
    smcim_frame frame;
};

static smcim_status build(smcim_frame_sync *self, int blocks)
{
    smcim_modem_base *base = &self->base;
    SMCIM_TRY(smcim_lay_out_frame(base->link, blocks, &self->layout));
    self->frame = (smcim_frame){.antennas = (const smcim_complex *const *)self->rows,
                                .length = (size_t)blocks * smcim_block_length(base->link),
                                .measured = &self->burst.measured};
    self->despread =
        smcim_arena_take(&base->arena, base->link->info.despread_per_block, sizeof(smcim_complex));
    smcim_arena_take_rows(&base->arena, self->rows, base->link->config.nr, self->frame.length);
    SMCIM_TRY(smcim_burst_finder_init(&self->finder, base));
    return smcim_burst_sync_init(&self->burst, base, &self->finder, 0);
}

smcim_status smcim_frame_sync_create(const smcim_link *link, const smcim_modem_config *config,
                                     int blocks, smcim_frame_sync **sync)
{
    SMCIM_REQUIRE(sync);
    smcim_modem_base *base = NULL;
    smcim_status status = smcim_modem_base_create(link, config, sizeof **sync, &base);
    *sync = (smcim_frame_sync *)base;
    if (status != SMCIM_OK || (status = build(*sync, blocks)) != SMCIM_OK) {
        smcim_frame_sync_destroy(*sync);
        *sync = NULL;
    }
    return status;
}

void smcim_frame_sync_destroy(smcim_frame_sync *sync)
{
    if (sync) {
        smcim_burst_finder_clear(&sync->finder);
        smcim_modem_base_destroy(&sync->base);
    }
}

/* Turns the data since the last midamble back, by a phase that goes on evenly from there. */
static void turn_back(smcim_frame_sync *self)
{
    const size_t length = smcim_block_length(self->base.link);
    for (int block = self->corrected; block < self->taken; block++) {
        const double age = block - self->corrected + (self->layout.midamble + 1) / 2.0;
        const smcim_complex turn = smcim_phasor(-self->phase - self->pace * age);
        for (int r = 0; r < self->base.link->config.nr; r++) {
            for (size_t n = block * length; n < (block + 1) * length; n++) {
                self->rows[r][n] *= turn;
            }
        }
    }
}

static void take_midamble(smcim_frame_sync *self, int place)
{
    const smcim_link *link = self->base.link;
    const int slots = link->info.codes_per_block;
    const int count = link->info.intervals * link->config.nr * slots;
    const smcim_block block = smcim_midamble_block(link, place);
    smcim_burst_sync_retime(&self->burst, block.codes, 1);
    self->overlap *= place > 0;
    for (int i = 0; i < count; i++) {
        const smcim_complex value =
            self->despread[i / slots * link->config.nc + block.codes[i % slots]];
        self->overlap += value * conjf(self->midamble[place * count + i]);
        self->midamble[place * count + i] = value;
    }
    if (place + 1 == self->layout.midamble && self->taken > 0) {
        const double turns = cargf(self->overlap) / (2 * SMCIM_PI);
        self->pace = turns / (self->taken - self->corrected + self->layout.midamble);
        turn_back(self);
        self->phase += turns;
        self->corrected = self->taken;
    }
}

static void take_data(smcim_frame_sync *self)
{
    const smcim_link *link = self->base.link;
    const size_t length = smcim_block_length(link);
    float *energies = self->finder.energies;
    int32_t codes[2];
    for (int slot = 0; slot < link->info.codes_per_block; slot++) {
        codes[slot] = smcim_index_of_max(energies, link->config.nc);
        energies[codes[slot]] = -1;
    }
    smcim_burst_sync_retime(&self->burst, codes, STRONGEST_CODE_CONFIDENCE);
    for (int r = 0; r < link->config.nr; r++) {
        memcpy(self->rows[r] + self->taken * length, self->finder.chips[r],
               length * sizeof(smcim_complex));
    }
    self->taken++;
}

static void take_block(smcim_frame_sync *self)
{
    const smcim_frame_slot slot = smcim_slot_of(&self->layout, self->burst.blocks);
    smcim_burst_sync_take_block(&self->burst, self->despread);
    if (slot.midamble >= 0) {
        take_midamble(self, slot.midamble);
    } else {
        take_data(self);
    }
}

/* Scales the chips, and puts zeros for any that did not come. */
static const smcim_frame *hand_out(smcim_frame_sync *self)
{
    const smcim_link_config *config = &self->base.link->config;
    const size_t filled = (size_t)self->taken * smcim_block_length(self->base.link);
    turn_back(self);
    smcim_burst_sync_measure(&self->burst);
    const int paths = config->nr * config->nt;
    const float gain = 1 / sqrtf(smcim_energy(self->burst.channel, paths) / (float)paths);
    for (int r = 0; r < config->nr; r++) {
        for (size_t n = 0; n < self->frame.length; n++) {
            self->rows[r][n] = n < filled && isfinite(gain) ? gain * self->rows[r][n] : 0;
        }
    }
    self->busy = false;
    return &self->frame;
}

/* Works until a frame is whole or samples are lacking. A new preamble ends the frame under way. */
static const smcim_frame *work(smcim_frame_sync *self)
{
    smcim_burst_sync *burst = &self->burst;
    for (;;) {
        if (self->found) {
            smcim_burst_sync_start(burst, &self->next, NULL);
            self->taken = self->corrected = 0;
            self->phase = self->pace = 0;
            self->busy = true;
            self->found = false;
        }
        const int64_t detector_needs = smcim_preamble_detector_needs(&self->finder.detector);
        const int64_t frame_needs = self->busy ? smcim_burst_sync_needs(burst) : INT64_MAX;
        if (detector_needs > self->finder.front_end.end &&
            frame_needs > self->finder.front_end.end) {
            return NULL;
        }
        if (detector_needs <= frame_needs) {
            self->found = smcim_burst_finder_scan(&self->finder, &self->next);
            if (self->found && self->busy && smcim_burst_sync_trained(burst)) {
                return hand_out(self);
            }
        } else if (!smcim_burst_sync_trained(burst)) {
            smcim_burst_sync_train(burst);
        } else {
            take_block(self);
            if (burst->blocks == self->layout.total) {
                return hand_out(self);
            }
        }
    }
}

static size_t feed(smcim_frame_sync *self, const smcim_complex *const *antennas, size_t count,
                   const smcim_frame **frame)
{
    size_t done = 0;
    while (!(*frame = work(self)) && done < count) {
        done += smcim_front_end_push(&self->finder.front_end, antennas, done, count - done);
    }
    return done;
}

size_t smcim_frame_sync_push(smcim_frame_sync *sync, const smcim_complex *const *antennas,
                             size_t count, const smcim_frame **frame)
{
    return feed(sync, antennas, count, frame);
}

const smcim_frame *smcim_frame_sync_flush(smcim_frame_sync *sync)
{
    const smcim_frame *frame = NULL;
    feed(sync, NULL, smcim_burst_finder_flush_length(&sync->finder), &frame);
    if (!frame && sync->busy && smcim_burst_sync_trained(&sync->burst)) {
        frame = hand_out(sync);
    }
    sync->busy = sync->found = false;
    smcim_burst_finder_restart(&sync->finder);
    return frame;
}
