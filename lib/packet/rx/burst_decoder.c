/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/burst_decoder.h"

#include "core/simd.h"
#include "packet/format/antenna_rotation.h"

#include <string.h>

enum { CODED_PASSES = 20, TRUSTING_PASSES = 14, UNCODED_PASSES = 3 };

/* A tracker that has slipped by a turn of the constellation makes the detector sure and wrong. So
 * the last passes start afresh, and lean on the bits that need no phase. */
static const float DOUBT = 0.1F;

/* Max-log ratios are too sure of themselves, and a short segment soon hears its own echo. */
static const float FEEDBACK = 0.4F;
static const float SUREST_PRIOR = 1e6F;

smcim_status smcim_workbench_init(smcim_workbench *bench, smcim_setup *setup)
{
    const smcim_link *link = setup->link;
    smcim_pool *pool = &setup->pool;
    bench->dither = smcim_make_dither(pool, link);
    bench->csi = smcim_take(pool, (size_t)link->config.nr * link->config.nt, sizeof(smcim_complex));
    bench->air = smcim_take(pool, smcim_most_segment_blocks(link), link->info.bits_per_block);
    SMCIM_TRY(smcim_codec_init(&bench->codec, pool, link));
    return smcim_demapper_init(&bench->demapper, link, setup->config.detector);
}

smcim_status smcim_demodulator_init(smcim_demodulator *demodulator, smcim_setup *setup,
                                    smcim_listener *listener, smcim_workbench *bench)
{
    const smcim_link_info *info = &setup->link->info;
    const size_t blocks = smcim_most_segment_blocks(setup->link);
    demodulator->bench = bench;
    demodulator->link = setup->link;
    demodulator->despread =
        smcim_take(&setup->pool, blocks * info->despread_per_block, sizeof(smcim_complex));
    demodulator->noise = smcim_take(&setup->pool, blocks, sizeof(float));
    demodulator->ratios = smcim_take(&setup->pool, blocks * info->bits_per_block, sizeof(float));
    smcim_write_network(&demodulator->message, setup->config.network_id);
    return smcim_follower_init(&demodulator->follower, setup, listener, (int)blocks);
}

static void begin_segment(smcim_demodulator *self, int index)
{
    self->index = index;
    self->segment = smcim_get_segment(self->link, self->header, index);
    self->blocks = 0;
    memset(self->ratios, 0, self->segment.fec.length * sizeof(float));
}

void smcim_demodulator_start(smcim_demodulator *demodulator, const smcim_chip_grid *grid,
                             const smcim_complex *exact)
{
    smcim_follower_start(&demodulator->follower, grid, exact);
    begin_segment(demodulator, 0);
}

/* The segment's blocks are the tracker's last steps, and the follower's last blocks. */
static int step_of(const smcim_demodulator *self, int block)
{
    return self->follower.tracker.count - self->blocks + block;
}

static const smcim_complex *dither_of(const smcim_demodulator *self, int block)
{
    return smcim_dither_of(self->link, self->bench->dither,
                           self->follower.blocks - self->blocks + block);
}

static smcim_complex *despread_of(const smcim_demodulator *self, int block)
{
    return self->despread + (size_t)block * self->link->info.despread_per_block;
}

/* Uses a block as a pilot: least squares for each antenna that it was sent on. */
static void note_observation(smcim_demodulator *self, int block, const smcim_block *sent,
                             float confidence)
{
    const smcim_link *link = self->link;
    const int nt = link->config.nt;
    const int nr = link->config.nr;
    const int slots = link->info.codes_per_block;
    const smcim_complex *despread = despread_of(self, block);
    smcim_complex weights[SMCIM_MAX_WEIGHTS];
    smcim_dithered_weights(link, sent, dither_of(self, block), weights);

    for (int i = 0; i < link->info.intervals; i++) {
        smcim_observation *seen = &self->follower.tracker.steps[step_of(self, block)].observed[i];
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
static float detect_block(smcim_demodulator *self, int block, smcim_block *decided)
{
    const int bit_count = self->link->info.bits_per_block;
    smcim_tracker *tracker = &self->follower.tracker;
    float *ratios = self->ratios + block * bit_count;
    const smcim_evidence evidence = {
        .despread = despread_of(self, block),
        .csi = self->bench->csi,
        .noise = self->noise[block],
        .csi_error = smcim_tracker_predict(tracker, step_of(self, block), dither_of(self, block),
                                           self->bench->csi),
        .priors = ratios,
    };
    float beliefs[SMCIM_MAX_BLOCK_BITS];
    uint8_t bits[SMCIM_MAX_BLOCK_BITS];
    float rivals = 0;
    smcim_demap(&self->bench->demapper, &evidence, beliefs);
    for (int i = 0; i < bit_count; i++) {
        ratios[i] = beliefs[i] - ratios[i];
        bits[i] = beliefs[i] > 0;
        rivals += fabsf(beliefs[i]) < 10 ? expf(-fabsf(beliefs[i])) : 0;
    }
    const float confidence = 1 / (1 + rivals / 2);
    *decided = smcim_block_from_bits(self->link, bits);
    note_observation(self, block, decided, confidence);
    smcim_tracker_observe(tracker, step_of(self, block));
    return confidence;
}

static void take_block(smcim_demodulator *self)
{
    smcim_follower *follower = &self->follower;
    const int block = self->blocks++;
    self->noise[block] = smcim_follower_take_block(follower, despread_of(self, block));
    smcim_tracker_add_step(&follower->tracker, smcim_follower_block_time(follower));
    smcim_block decided;
    const float confidence = detect_block(self, block, &decided);
    smcim_follower_retime(follower, decided.codes, confidence);
}

static bool check_segment(smcim_demodulator *self)
{
    return smcim_decode_segment(&self->bench->codec, &self->segment, self->ratios,
                                &self->message) &&
           (self->index > 0 || smcim_read_header(&self->message, &self->header));
}

/* Detects every block again. `feedback` weighs the decoder's word, and `trust` the detector's word
 * on the constellation's bits. */
static void detect_again(smcim_demodulator *self, float feedback, float trust)
{
    const smcim_link_info *info = &self->link->info;
    for (int i = 0; i < self->segment.fec.length; i++) {
        self->ratios[i] = smcim_clamp(feedback * self->ratios[i], -SUREST_PRIOR, SUREST_PRIOR);
    }
    smcim_tracker_rewind(&self->follower.tracker, step_of(self, 0));
    for (int block = 0; block < self->blocks; block++) {
        smcim_block decided;
        detect_block(self, block, &decided);
        for (int i = 0; i < info->symbol_bits; i++) {
            self->ratios[block * info->bits_per_block + info->antenna_bits + i] *= trust;
        }
    }
}

static bool decode_segment(smcim_demodulator *self)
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
static void learn_from_segment(smcim_demodulator *self)
{
    uint8_t *air = self->bench->air;
    smcim_encode_segment(&self->bench->codec, &self->segment, &self->message, air);
    for (int block = 0; block < self->blocks; block++) {
        const smcim_block sent =
            smcim_block_from_bits(self->link, air + block * self->link->info.bits_per_block);
        note_observation(self, block, &sent, 1);
    }
    smcim_tracker_settle(&self->follower.tracker);
}

smcim_progress smcim_demodulator_step(smcim_demodulator *demodulator)
{
    if (!smcim_follower_trained(&demodulator->follower)) {
        smcim_follower_train(&demodulator->follower);
        return SMCIM_UNDER_WAY;
    }
    take_block(demodulator);
    if (demodulator->blocks < demodulator->segment.blocks) {
        return SMCIM_UNDER_WAY;
    }
    if (!decode_segment(demodulator)) {
        return smcim_demodulator_failure(demodulator);
    }
    learn_from_segment(demodulator);
    if (demodulator->index + 1 == smcim_segment_count(demodulator->header)) {
        smcim_follower_measure(&demodulator->follower);
        return SMCIM_COMPLETE;
    }
    begin_segment(demodulator, demodulator->index + 1);
    return SMCIM_UNDER_WAY;
}
