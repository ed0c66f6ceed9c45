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
    smcim_setup setup;
    smcim_listener listener;
    smcim_follower follower;
    bool busy;            /* a frame is under way */
    bool found;           /* another waits for it to be handed out, */
    smcim_chip_grid next; /* and lies here */
    smcim_frame_layout layout;
    int taken;             /* blocks of data so far, */
    int anchored;          /* and before the last whole anchor */
    double phase;          /* of the carrier there, in cycles */
    double pace;           /* its growth in a block */
    smcim_complex overlap; /* of the anchor under way with the last, */
    smcim_complex anchor[SMCIM_ANCHOR_INTERVALS * SMCIM_MAX_NR * 2]; /* whose values these are */
    smcim_complex *despread;                                         /* of one block */
    smcim_complex *rows[SMCIM_MAX_NR];                               /* the frame's chips */
    smcim_frame frame;
};

static smcim_status build(smcim_frame_sync *self, int blocks)
{
    smcim_setup *setup = &self->setup;
    SMCIM_TRY(smcim_lay_out_frame(setup->link, blocks, &self->layout));
    self->frame = (smcim_frame){.antennas = (const smcim_complex *const *)self->rows,
                                .length = (size_t)blocks * smcim_block_length(setup->link),
                                .measured = &self->follower.measured};
    self->despread =
        smcim_take(&setup->pool, setup->link->info.despread_per_block, sizeof(smcim_complex));
    smcim_take_rows(&setup->pool, self->rows, setup->link->config.nr, self->frame.length);
    SMCIM_TRY(smcim_listener_init(&self->listener, setup));
    return smcim_follower_init(&self->follower, setup, &self->listener, 0);
}

smcim_status smcim_frame_sync_create(const smcim_link *link, const smcim_modem_config *config,
                                     int blocks, smcim_frame_sync **sync)
{
    SMCIM_REQUIRE(sync);
    smcim_setup *setup = NULL;
    smcim_status status = smcim_setup_create(link, config, sizeof **sync, &setup);
    *sync = (smcim_frame_sync *)setup;
    if (status != SMCIM_OK || (status = build(*sync, blocks)) != SMCIM_OK) {
        smcim_frame_sync_destroy(*sync);
        *sync = NULL;
    }
    return status;
}

void smcim_frame_sync_destroy(smcim_frame_sync *sync)
{
    if (sync) {
        smcim_listener_clear(&sync->listener);
        smcim_setup_destroy(&sync->setup);
    }
}

/* Turns the data since the last anchor back, by a phase that goes on evenly from there. */
static void turn_back(smcim_frame_sync *self)
{
    const size_t length = smcim_block_length(self->setup.link);
    for (int block = self->anchored; block < self->taken; block++) {
        const double age = block - self->anchored + (self->layout.anchor + 1) / 2.0;
        const smcim_complex turn = smcim_phasor(-self->phase - self->pace * age);
        for (int r = 0; r < self->setup.link->config.nr; r++) {
            for (size_t n = block * length; n < (block + 1) * length; n++) {
                self->rows[r][n] *= turn;
            }
        }
    }
}

static void take_anchor(smcim_frame_sync *self, int place)
{
    const smcim_link *link = self->setup.link;
    const int slots = link->info.codes_per_block;
    const int count = link->info.intervals * link->config.nr * slots;
    const smcim_block block = smcim_anchor_block(link, place);
    smcim_follower_retime(&self->follower, block.codes, 1);
    self->overlap *= place > 0;
    for (int i = 0; i < count; i++) {
        const smcim_complex value =
            self->despread[i / slots * link->config.nc + block.codes[i % slots]];
        self->overlap += value * conjf(self->anchor[place * count + i]);
        self->anchor[place * count + i] = value;
    }
    if (place + 1 == self->layout.anchor && self->taken > 0) {
        const double turns = cargf(self->overlap) / (2 * SMCIM_PI);
        self->pace = turns / (self->taken - self->anchored + self->layout.anchor);
        turn_back(self);
        self->phase += turns;
        self->anchored = self->taken;
    }
}

static void take_data(smcim_frame_sync *self)
{
    const smcim_link *link = self->setup.link;
    const size_t length = smcim_block_length(link);
    float *energies = self->listener.energies;
    int32_t codes[2];
    for (int slot = 0; slot < link->info.codes_per_block; slot++) {
        codes[slot] = smcim_index_of_max(energies, link->config.nc);
        energies[codes[slot]] = -1;
    }
    smcim_follower_retime(&self->follower, codes, STRONGEST_CODE_CONFIDENCE);
    for (int r = 0; r < link->config.nr; r++) {
        memcpy(self->rows[r] + self->taken * length, self->listener.chips[r],
               length * sizeof(smcim_complex));
    }
    self->taken++;
}

static void take_block(smcim_frame_sync *self)
{
    const smcim_frame_slot slot = smcim_slot_of(&self->layout, self->follower.blocks);
    smcim_follower_take_block(&self->follower, self->despread);
    if (slot.anchor >= 0) {
        take_anchor(self, slot.anchor);
    } else {
        take_data(self);
    }
}

/* Scales the chips, and puts zeros for any that did not come. */
static const smcim_frame *hand_out(smcim_frame_sync *self)
{
    const smcim_link_config *config = &self->setup.link->config;
    const size_t filled = (size_t)self->taken * smcim_block_length(self->setup.link);
    turn_back(self);
    smcim_follower_measure(&self->follower);
    const int paths = config->nr * config->nt;
    const float gain = 1 / sqrtf(smcim_energy(self->follower.channel, paths) / (float)paths);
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
    smcim_follower *follower = &self->follower;
    for (;;) {
        if (self->found) {
            smcim_follower_start(follower, &self->next, NULL);
            self->taken = self->anchored = 0;
            self->phase = self->pace = 0;
            self->busy = true;
            self->found = false;
        }
        const int64_t scanner_needs = smcim_scanner_needs(&self->listener.scanner);
        const int64_t frame_needs = self->busy ? smcim_follower_needs(follower) : INT64_MAX;
        if (scanner_needs > self->listener.intake.end && frame_needs > self->listener.intake.end) {
            return NULL;
        }
        if (scanner_needs <= frame_needs) {
            self->found = smcim_listener_scan(&self->listener, &self->next);
            if (self->found && self->busy && smcim_follower_trained(follower)) {
                return hand_out(self);
            }
        } else if (!smcim_follower_trained(follower)) {
            smcim_follower_train(follower);
        } else {
            take_block(self);
            if (follower->blocks == self->layout.total) {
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
        done += smcim_intake_push(&self->listener.intake, antennas, done, count - done);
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
    feed(sync, NULL, smcim_listener_flush_length(&sync->listener), &frame);
    if (!frame && sync->busy && smcim_follower_trained(&sync->follower)) {
        frame = hand_out(sync);
    }
    sync->busy = sync->found = false;
    smcim_listener_restart(&sync->listener);
    return frame;
}
