/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/burst_decoder.h"

#include "core/simd.h"
#include "packet/format/antenna_rotation.h"

#include <string.h>

enum { CODED_PASSES = 20, TRUSTING_PASSES = 14, UNCODED_PASSES = 3 };

/* A tracker that has slipped by a turn of the constellation makes the detector sure and wrong. So
 * the last passes start afresh, and lean on the bits that need no phase. */
static const float DOUBT = 0.1F;

/* Max-log LLRs are too sure of themselves, and a short segment soon hears its own echo. */
static const float FEEDBACK = 0.4F;
static const float SUREST_PRIOR = 1e6F;

smcim_status smcim_decoder_workspace_init(smcim_decoder_workspace *bench, smcim_modem_base *base)
{
    const smcim_link *link = base->link;
    smcim_arena *arena = &base->arena;
    bench->rotations = smcim_make_rotations(arena, link);
    bench->csi =
        smcim_arena_take(arena, (size_t)link->config.nr * link->config.nt, sizeof(smcim_complex));
    bench->air =
        smcim_arena_take(arena, smcim_most_segment_blocks(link), link->info.bits_per_block);
    SMCIM_TRY(smcim_codec_init(&bench->codec, arena, link));
    return smcim_demapper_init(&bench->demapper, link, base->config.detector);
}

smcim_status smcim_burst_decoder_init(smcim_burst_decoder *decoder, smcim_modem_base *base,
                                      smcim_burst_finder *finder, smcim_decoder_workspace *bench)
{
    const smcim_link_info *info = &base->link->info;
    const size_t blocks = smcim_most_segment_blocks(base->link);
    decoder->bench = bench;
    decoder->link = base->link;
    decoder->despread =
        smcim_arena_take(&base->arena, blocks * info->despread_per_block, sizeof(smcim_complex));
    decoder->noise = smcim_arena_take(&base->arena, blocks, sizeof(float));
    decoder->llrs = smcim_arena_take(&base->arena, blocks * info->bits_per_block, sizeof(float));
    smcim_write_network(&decoder->message, base->config.network_id);
    return smcim_burst_sync_init(&decoder->sync, base, finder, (int)blocks);
}

static void begin_segment(smcim_burst_decoder *self, int index)
{
    self->index = index;
    self->segment = smcim_get_segment(self->link, self->header, index);
    self->blocks = 0;
    memset(self->llrs, 0, self->segment.fec.length * sizeof(float));
}

void smcim_burst_decoder_start(smcim_burst_decoder *decoder, const smcim_chip_grid *grid,
                               const smcim_complex *exact)
{
    smcim_burst_sync_start(&decoder->sync, grid, exact);
    begin_segment(decoder, 0);
}

/* The segment's blocks are the tracker's last steps, and the sync's last blocks. */
static int step_of(const smcim_burst_decoder *self, int block)
{
    return self->sync.tracker.count - self->blocks + block;
}

static const smcim_complex *rotation_of(const smcim_burst_decoder *self, int block)
{
    return smcim_rotation_of(self->link, self->bench->rotations,
                             self->sync.blocks - self->blocks + block);
}

static smcim_complex *despread_of(const smcim_burst_decoder *self, int block)
{
    return self->despread + (size_t)block * self->link->info.despread_per_block;
}

/* Uses a block as a pilot: least squares for each antenna that it was sent on. */
static void note_observation(smcim_burst_decoder *self, int block, const smcim_block *sent,
                             float confidence)
{
    const smcim_link *link = self->link;
    const int nt = link->config.nt;
    const int nr = link->config.nr;
    const int slots = link->info.codes_per_block;
    const smcim_complex *despread = despread_of(self, block);
    smcim_complex weights[SMCIM_MAX_WEIGHTS];
    smcim_rotated_weights(link, sent, rotation_of(self, block), weights);

    for (int i = 0; i < link->info.intervals; i++) {
        smcim_observation *seen = &self->sync.tracker.steps[step_of(self, block)].observed[i];
        const smcim_antenna_pair *pair =
            &link->pairs[link->scheme == SMCIM_SM_CIM ? 0 : sent->antenna];
        seen->antenna = link->scheme == SMCIM_SM_CIM ? sent->antenna
                        : i == 0                     ? pair->first
                                                     : pair->second;
        float energy = 0;
        for (int row = 0; row < link->info.intervals * slots; row++) {
            energy += smcim_power(weights[row * nt + seen->antenna]);
        }
        memset(seen->values, 0, nr * sizeof(smcim_complex));
        for (int row = 0; row < link->info.intervals * slots; row++) {
            const smcim_complex inverse = conjf(weights[row * nt + seen->antenna]) / energy;
            const smcim_complex *values =
                despread + row / slots * nr * link->config.nc + sent->codes[row % slots];
            for (int r = 0; r < nr; r++) {
                seen->values[r] += inverse * values[r * link->config.nc];
            }
        }
        seen->weight = confidence * confidence * energy / self->noise[block];
    }
}

/* Replaces a block's priors by what the detector adds to them, and shows the tracker the result.
 * Returns about the probability that `*decided` is right. */
static float detect_block(smcim_burst_decoder *self, int block, smcim_block *decided)
{
    const int bit_count = self->link->info.bits_per_block;
    smcim_tracker *tracker = &self->sync.tracker;
    float *llrs = self->llrs + block * bit_count;
    const smcim_evidence evidence = {
        .despread = despread_of(self, block),
        .csi = self->bench->csi,
        .noise = self->noise[block],
        .csi_error = smcim_tracker_predict(tracker, step_of(self, block), rotation_of(self, block),
                                           self->bench->csi),
        .priors = llrs,
    };
    float beliefs[SMCIM_MAX_BLOCK_BITS];
    uint8_t bits[SMCIM_MAX_BLOCK_BITS];
    float rivals = 0;
    smcim_demap(&self->bench->demapper, &evidence, beliefs);
    for (int i = 0; i < bit_count; i++) {
        llrs[i] = beliefs[i] - llrs[i];
        bits[i] = beliefs[i] > 0;
        rivals += fabsf(beliefs[i]) < 10 ? expf(-fabsf(beliefs[i])) : 0;
    }
    const float confidence = 1 / (1 + rivals / 2);
    *decided = smcim_block_from_bits(self->link, bits);
    note_observation(self, block, decided, confidence);
    smcim_tracker_observe(tracker, step_of(self, block));
    return confidence;
}

static void take_block(smcim_burst_decoder *self)
{
    smcim_burst_sync *sync = &self->sync;
    const int block = self->blocks++;
    self->noise[block] = smcim_burst_sync_take_block(sync, despread_of(self, block));
    smcim_tracker_add_step(&sync->tracker, smcim_burst_sync_block_time(sync));
    smcim_block decided;
    const float confidence = detect_block(self, block, &decided);
    smcim_burst_sync_retime(sync, decided.codes, confidence);
}

static bool check_segment(smcim_burst_decoder *self)
{
    return smcim_decode_segment(&self->bench->codec, &self->segment, self->llrs, &self->message) &&
           (self->index > 0 || smcim_read_header(&self->message, &self->header));
}

/* Detects every block again. `feedback` weighs the decoder's word, and `trust` the detector's word
 * on the constellation's bits. */
static void detect_again(smcim_burst_decoder *self, float feedback, float trust)
{
    const smcim_link_info *info = &self->link->info;
    for (int i = 0; i < self->segment.fec.length; i++) {
        self->llrs[i] = smcim_clamp(feedback * self->llrs[i], -SUREST_PRIOR, SUREST_PRIOR);
    }
    smcim_tracker_rewind(&self->sync.tracker, step_of(self, 0));
    for (int block = 0; block < self->blocks; block++) {
        smcim_block decided;
        detect_block(self, block, &decided);
        for (int i = 0; i < info->symbol_bits; i++) {
            self->llrs[block * info->bits_per_block + info->antenna_bits + i] *= trust;
        }
    }
}

static bool decode_segment(smcim_burst_decoder *self)
{
    const int passes = self->segment.fec.coded ? CODED_PASSES : UNCODED_PASSES;
    for (int pass = 1; !check_segment(self); pass++) {
        if (pass == passes) {
            return false;
        }
        detect_again(self, pass == TRUSTING_PASSES ? 0 : FEEDBACK,
                     pass < TRUSTING_PASSES ? 1 : DOUBT);
    }
    return true;
}

/* Once a segment is known, all of it serves as pilots for what follows. */
static void learn_from_segment(smcim_burst_decoder *self)
{
    uint8_t *air = self->bench->air;
    smcim_encode_segment(&self->bench->codec, &self->segment, &self->message, air);
    for (int block = 0; block < self->blocks; block++) {
        const smcim_block sent =
            smcim_block_from_bits(self->link, air + block * self->link->info.bits_per_block);
        note_observation(self, block, &sent, 1);
    }
    smcim_tracker_settle(&self->sync.tracker);
}

smcim_progress smcim_burst_decoder_step(smcim_burst_decoder *decoder)
{
    if (!smcim_burst_sync_trained(&decoder->sync)) {
        smcim_burst_sync_train(&decoder->sync);
        return SMCIM_UNDER_WAY;
    }
    take_block(decoder);
    if (decoder->blocks < decoder->segment.blocks) {
        return SMCIM_UNDER_WAY;
    }
    if (!decode_segment(decoder)) {
        return smcim_burst_decoder_failure(decoder);
    }
    learn_from_segment(decoder);
    if (decoder->index + 1 == smcim_segment_count(decoder->header)) {
        smcim_burst_sync_measure(&decoder->sync);
        return SMCIM_COMPLETE;
    }
    begin_segment(decoder, decoder->index + 1);
    return SMCIM_UNDER_WAY;
}
