/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/frame.h>

#include "core/simd.h"
#include "dsp/kernels.h"
#include "packet/estimation/burst_sync.h"
#include "packet/estimation/measurements.h"
#include "packet/format/midambles.h"
#include "packet/sync/acquisition.h"
#include "packet/tx/burst.h"

#include <string.h>

/* The strongest codes stand in for a decision when the timing is corrected. */
static const float STRONGEST_CODE_CONFIDENCE = 0.5F;

static const float SHARE_BLOCKS = 3; /* that data_share remembers */

struct smcim_frame_sync {
    smcim_modem_base base;
    smcim_front_end front_end;
    smcim_acquisition acquisition;
    smcim_preamble_detector detector;
    smcim_correlator correlator;
    smcim_burst_sync burst;
    bool found;         /* a preamble waits to be taken, */
    smcim_offsets next; /* and lies here */
    bool busy;          /* a frame is under way */
    float data_share;   /* of the power in the last few blocks, what their codes explain */
    int64_t data_end;   /* the position after those blocks */
    smcim_frame_layout layout;
    int taken;             /* blocks of data so far, */
    int corrected;         /* and before the last whole midamble */
    double phase;          /* of the carrier there, in cycles */
    double cfo;            /* its growth in a block */
    smcim_complex overlap; /* of the midamble under way with the last one */
    smcim_complex midamble[SMCIM_MIDAMBLE_INTERVALS * SMCIM_MAX_NR * 2]; /* the last one's values */
    smcim_complex *despread;                                             /* of one block */
    smcim_complex *rows[SMCIM_MAX_NR];                                   /* the frame's chips */
    smcim_report report;
    smcim_frame frame;
};

static smcim_status build(smcim_frame_sync *self, int blocks)
{
    smcim_modem_base *base = &self->base;
    const smcim_link *link = base->link;
    SMCIM_TRY(smcim_lay_out_frame(link, blocks, &self->layout));
    self->frame = (smcim_frame){.antennas = (const smcim_complex *const *)self->rows,
                                .length = (size_t)blocks * smcim_block_length(link),
                                .measured = &self->report.measured};
    smcim_arena_take_rows(&base->arena, &self->despread, 1, link->info.despread_per_block);
    smcim_arena_take_rows(&base->arena, self->rows, link->config.nr, self->frame.length);
    /* The stage blocks get the chips as they came, so finding frames under interference is no use.
     */
    base->config.nulling = base->config.excision = 0;
    SMCIM_TRY(smcim_acquisition_init(&self->acquisition, base, link->info.length));
    SMCIM_TRY(smcim_preamble_detector_init(&self->detector, &base->arena, link->config.nr,
                                           self->acquisition.symbol));
    SMCIM_TRY(smcim_correlator_init(&self->correlator, base));
    SMCIM_TRY(smcim_tracker_init(&self->burst.tracker, &base->arena, link->config.nt,
                                 link->config.nr, base->preamble.symbols));
    return smcim_front_end_init(&self->front_end, &base->arena, base,
                                smcim_acquisition_depth(&self->acquisition) +
                                    (int64_t)(SMCIM_SAMPLES_PER_CHIP * smcim_block_start(base, 1)));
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
        smcim_acquisition_clear(&sync->acquisition);
        smcim_correlator_clear(&sync->correlator);
        smcim_modem_base_destroy(&sync->base);
    }
}

/* Derotates the data since the last midamble, by a phase that goes on evenly from there. */
static void derotate(smcim_frame_sync *self)
{
    const size_t length = smcim_block_length(self->base.link);
    for (int block = self->corrected; block < self->taken; block++) {
        const double age = block - self->corrected + (self->layout.midamble + 1) / 2.0;
        const smcim_complex phasor = smcim_phasor(-self->phase - self->cfo * age);
        for (int r = 0; r < self->base.link->config.nr; r++) {
            for (size_t n = block * length; n < (block + 1) * length; n++) {
                self->rows[r][n] *= phasor;
            }
        }
    }
}

static void take_midamble(smcim_frame_sync *self, int index)
{
    const smcim_link *link = self->base.link;
    const int slots = link->info.codes_per_block;
    const int count = link->info.intervals * link->config.nr * slots;
    const smcim_block block = smcim_midamble_block(link, index);
    smcim_burst_sync_retime(&self->burst, block.codes, 1);
    self->overlap *= index > 0;
    for (int i = 0; i < count; i++) {
        const smcim_complex value =
            self->despread[i / slots * link->config.nc + block.codes[i % slots]];
        self->overlap += value * conjf(self->midamble[index * count + i]);
        self->midamble[index * count + i] = value;
    }
    if (index + 1 == self->layout.midamble && self->taken > 0) {
        const double cycles = cargf(self->overlap) / (2 * SMCIM_PI);
        self->cfo = cycles / (self->taken - self->corrected + self->layout.midamble);
        derotate(self);
        self->phase += cycles;
        self->corrected = self->taken;
    }
}

static void take_data(smcim_frame_sync *self)
{
    const smcim_link *link = self->base.link;
    const size_t length = smcim_block_length(link);
    float *energies = self->correlator.energies;
    int32_t codes[2];
    for (int slot = 0; slot < link->info.codes_per_block; slot++) {
        codes[slot] = smcim_index_of_max(energies, link->config.nc);
        energies[codes[slot]] = -1;
    }
    smcim_burst_sync_retime(&self->burst, codes, STRONGEST_CODE_CONFIDENCE);
    for (int r = 0; r < link->config.nr; r++) {
        memcpy(self->rows[r] + self->taken * length, self->correlator.chips[r],
               length * sizeof(smcim_complex));
    }
    self->taken++;
}

static void take_block(smcim_frame_sync *self)
{
    const smcim_frame_slot slot = smcim_slot_of(&self->layout, self->burst.blocks);
    smcim_burst_sync *burst = &self->burst;
    smcim_burst_sync_despread(burst, self->despread);
    self->data_share +=
        (smcim_clamp(burst->explained / burst->total, 0, 1) - self->data_share) / SHARE_BLOCKS;
    self->data_end = smcim_burst_end(&self->base, &burst->offsets, burst->blocks);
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
    derotate(self);
    const double snr = smcim_burst_sync_channel(&self->burst, self->report.channel);
    const smcim_offsets offsets = smcim_burst_sync_offsets(&self->burst);
    smcim_report_burst(&self->report, &self->base, &self->front_end, &offsets, snr);
    const int paths = config->nr * config->nt;
    const float gain = 1 / sqrtf(smcim_energy(self->report.channel, paths) / (float)paths);
    for (int r = 0; r < config->nr; r++) {
        for (size_t n = 0; n < self->frame.length; n++) {
            self->rows[r][n] = n < filled && isfinite(gain) ? gain * self->rows[r][n] : 0;
        }
    }
    self->busy = false;
    return &self->frame;
}

static void start_frame(smcim_frame_sync *self)
{
    smcim_burst_sync_train(&self->burst, &self->correlator, &self->front_end.history, &self->next,
                           NULL);
    self->taken = self->corrected = 0;
    self->phase = self->cfo = 0;
    self->busy = true;
    self->found = false;
}

/* A stream may begin inside a frame. A preamble that stood out of the noise as that does would give
 * a far higher sum. */
static bool is_unknown_data(smcim_frame_sync *self, const smcim_candidate *candidate)
{
    const smcim_history *history = &self->front_end.history;
    const int count = SMCIM_HOP_SYMBOLS * self->acquisition.symbol;
    const smcim_complex *samples[SMCIM_MAX_NR];
    smcim_matrix covariance;
    smcim_history_read(history, candidate->position + count, count, self->acquisition.edges.spare,
                       samples);
    smcim_covariance(samples, history->nr, count, &covariance);
    return smcim_could_be_data(candidate, history->nr) && smcim_is_directional(&covariance, count);
}

/* Whether the detector's next step finds a new preamble. An echo of the last one is none. */
static bool find_preamble(smcim_frame_sync *self)
{
    const smcim_preamble *preamble = &self->base.preamble;
    const smcim_history *history = &self->front_end.history;
    smcim_candidate candidates[SMCIM_MOST_CANDIDATES];
    smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES];
    const int count =
        smcim_detect_preambles(&self->acquisition, &self->detector, history, false, candidates);
    float best = 0;
    for (int i = 0; i < count; i++) {
        const float data_share = candidates[i].position < self->data_end ? self->data_share : 0;
        if (!is_unknown_data(self, &candidates[i]) &&
            smcim_acquire(&self->acquisition, history, &candidates[i], &preamble, 1, data_share,
                          hypotheses) > 0 &&
            hypotheses->certain && hypotheses->score > best &&
            !(self->busy &&
              hypotheses->offsets.start < self->burst.offsets.start + self->acquisition.symbol)) {
            best = hypotheses->score;
            self->next = hypotheses->offsets;
        }
    }
    return best > 0;
}

/* Works until a frame is whole or samples are lacking. A new preamble ends the frame under way. */
static const smcim_frame *work(smcim_frame_sync *self)
{
    smcim_burst_sync *burst = &self->burst;
    for (;;) {
        const int64_t detection = smcim_detection_due(&self->acquisition, &self->detector);
        const int64_t frame = self->found ? smcim_burst_end(&self->base, &self->next, 0)
                              : self->busy
                                  ? smcim_burst_end(&self->base, &burst->offsets, burst->blocks + 1)
                                  : INT64_MAX;
        const int64_t due = detection <= frame ? detection : frame;
        if (due > self->front_end.end) {
            return NULL;
        }
        smcim_front_end_advance(&self->front_end, due);
        if (due == detection) {
            self->found |= find_preamble(self);
            if (self->found && self->busy) {
                return hand_out(self);
            }
        } else if (self->found) {
            start_frame(self);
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
        done += smcim_front_end_push(&self->front_end, antennas, done, count - done);
    }
    return done;
}

size_t smcim_frame_sync_push(smcim_frame_sync *sync, const smcim_complex *const *antennas,
                             size_t count, const smcim_frame **frame)
{
    return feed(sync, antennas, count, frame);
}

/* Input samples of silence that push all that can be used of a stream through. */
static size_t flush_length(const smcim_modem_base *base)
{
    const int after_preamble = SMCIM_LATEST_REPORT + SMCIM_EDGE_SYMBOLS - SMCIM_SYNC_SYMBOLS + 1;
    const int chips = after_preamble * base->preamble.length + smcim_block_length(base->link) +
                      2 * SMCIM_BURST_TAIL;
    return (size_t)(chips * base->oversampling);
}

const smcim_frame *smcim_frame_sync_flush(smcim_frame_sync *sync)
{
    const smcim_frame *frame = NULL;
    feed(sync, NULL, flush_length(&sync->base), &frame);
    if (!frame && sync->busy) {
        frame = hand_out(sync);
    }
    sync->busy = sync->found = false;
    sync->data_end = 0;
    smcim_front_end_restart(&sync->front_end);
    smcim_preamble_detector_restart(&sync->detector, 0);
    return frame;
}
