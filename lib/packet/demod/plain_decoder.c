/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/plain_decoder.h"

#include "core/simd.h"
#include "dsp/kernels.h"
#include "packet/demod/disturbance.h"
#include "packet/demod/robust_decoder.h"
#include "packet/format/antenna_rotation.h"

#include <string.h>

enum {
    CODED_PASSES = 20,    /* a run that has not converged by then seldom does */
    TRUSTING_PASSES = 14, /* see PHASE_BITS_SCALE */
    BRIEF_PASSES = 3,     /* which bring most of the gain */
};

/* A tracker that has slipped by a rotation of the constellation makes the demapper sure and wrong.
 * So the last passes start afresh, and lean on the bits that need no phase. */
static const float PHASE_BITS_SCALE = 0.1F;

/* Max-log LLRs are too sure of themselves, and a short segment soon feeds back on itself. */
static const float EXTRINSIC_SCALE = 0.4F;
static const float LLR_LIMIT = 1e6F;

/* A block counts as noisier than the preamble only when it is clearly so. */
static const float NOISE_TOLERANCE = 0.85F;

/* The segment's blocks are the tracker's last steps, and follow those of the segments before it. */
static int step_of(const smcim_burst_decoder *self, int block)
{
    return self->sync.tracker.count - self->sync.blocks + self->first_block + block;
}

static const smcim_complex *rotation_of(const smcim_burst_decoder *self, int block)
{
    return smcim_rotation_of(self->work->base.link, self->work->rotations,
                             self->first_block + block);
}

static smcim_complex *despread_of(const smcim_burst_decoder *self, int block)
{
    return self->work->despread + (size_t)block * self->work->base.link->info.despread_per_block;
}

/* Uses a block as a pilot: least squares for each antenna that it was sent on. */
static void note_observation(smcim_burst_decoder *self, int block, const smcim_block *sent,
                             float confidence)
{
    const smcim_link *link = self->work->base.link;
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
        seen->weight = confidence * confidence * energy / self->work->noises[block];
    }
}

/* Replaces a block's priors by what the demapper adds to them, and shows the tracker the result.
 * Returns about the probability that `*decided` is right. */
static float detect_block(smcim_burst_decoder *self, int block, smcim_block *decided)
{
    const int bit_count = self->work->base.link->info.bits_per_block;
    smcim_tracker *tracker = &self->sync.tracker;
    float *llrs = self->work->llrs + block * bit_count;
    const smcim_evidence evidence = {
        .despread = despread_of(self, block),
        .csi = self->work->csi,
        .noise = self->work->noises[block],
        .csi_error = smcim_tracker_predict(tracker, step_of(self, block), rotation_of(self, block),
                                           self->work->csi),
        .priors = llrs,
    };
    float beliefs[SMCIM_MAX_BLOCK_BITS];
    uint8_t bits[SMCIM_MAX_BLOCK_BITS];
    float rivals = 0;
    const smcim_link *link = self->work->base.link;
    smcim_count_work(SMCIM_WORK_BLOCK, 1);
    smcim_count_work(SMCIM_WORK_MAX_LOG, smcim_metric_terms(link));
    smcim_demap(&self->work->demapper, &evidence, beliefs);
    for (int i = 0; i < bit_count; i++) {
        llrs[i] = beliefs[i] - llrs[i];
        bits[i] = beliefs[i] > 0;
        rivals += fabsf(beliefs[i]) < 10 ? expf(-fabsf(beliefs[i])) : 0;
    }
    const float confidence = 1 / (1 + rivals / 2);
    *decided = smcim_block_from_bits(link, bits);
    note_observation(self, block, decided, confidence);
    smcim_tracker_observe(tracker, step_of(self, block));
    return confidence;
}

static void take_block(smcim_burst_decoder *self, int block)
{
    smcim_burst_sync *sync = &self->sync;
    const float noise = smcim_burst_sync_despread(sync, despread_of(self, block));
    self->work->noises[block] = fmaxf(1, NOISE_TOLERANCE * noise);
    smcim_tracker_add_step(&sync->tracker, smcim_burst_sync_time(sync));
    smcim_block decided;
    const float confidence = detect_block(self, block, &decided);
    smcim_watch_noise(self, noise - smcim_burst_sync_retime(sync, decided.codes, confidence));
}

/* Detects every block again. `feedback` weighs the FEC decoder's LLRs, and `trust` the demapper's
 * on the constellation's bits. */
static void detect_again(smcim_burst_decoder *self, float feedback, float trust)
{
    const smcim_link_info *info = &self->work->base.link->info;
    float *llrs = self->work->llrs;
    for (int i = 0; i < self->segment.fec.length; i++) {
        llrs[i] = smcim_clamp(feedback * llrs[i], -LLR_LIMIT, LLR_LIMIT);
    }
    smcim_tracker_rewind(&self->sync.tracker, step_of(self, 0));
    for (int block = 0; block < self->segment.blocks; block++) {
        smcim_block decided;
        detect_block(self, block, &decided);
        for (int i = 0; i < info->symbol_bits; i++) {
            llrs[block * info->bits_per_block + info->antenna_bits + i] *= trust;
        }
    }
}

/* Once a segment is known, all of it serves as pilots for what follows. */
static void learn_from_segment(smcim_burst_decoder *self)
{
    smcim_link_workspace *work = self->work;
    const smcim_link *link = work->base.link;
    smcim_reencode(self, self->index);
    for (int block = 0; block < self->segment.blocks; block++) {
        const smcim_block sent =
            smcim_block_from_bits(link, work->air + block * link->info.bits_per_block);
        note_observation(self, block, &sent, 1);
    }
    smcim_tracker_settle(&self->sync.tracker);
    const int paths = link->config.nr * link->config.nt;
    self->snr = (float)smcim_burst_sync_channel(&self->sync, work->csi);
    self->power = smcim_energy(work->csi, paths) / (float)paths;
    self->offsets = smcim_burst_sync_offsets(&self->sync);
}

/* Few if the robust decoder is the likelier to succeed. On a header that interference has drowned,
 * each pass is also a chance for a wrong one to fit its 12 check bits, which loses the packet. */
static int most_passes(const smcim_burst_decoder *self, bool crowded)
{
    const bool has_robust = smcim_has_robust_decoder(self->work);
    const bool header = self->index == 0;
    if (has_robust && header && self->disturbed && !crowded) {
        return 1;
    }
    const bool unsure = header && !self->hypotheses[self->hypothesis].certain;
    const bool brief = (has_robust && (crowded || unsure)) || !self->segment.fec.coded;
    return brief ? BRIEF_PASSES : CODED_PASSES;
}

bool smcim_decode_plainly(smcim_burst_decoder *decoder, bool crowded)
{
    smcim_link_workspace *work = decoder->work;
    if (decoder->index == 0) {
        smcim_burst_sync_train(&decoder->sync, &work->correlator, decoder->history,
                               &decoder->offsets, decoder->exact);
        smcim_inspect_preamble(decoder);
    }
    memset(work->llrs, 0, decoder->segment.fec.length * sizeof(float));
    for (int block = 0; block < decoder->segment.blocks; block++) {
        take_block(decoder, block);
    }
    const int passes = most_passes(decoder, crowded);
    for (int pass = 1; !smcim_check_segment(decoder, pass == 1); pass++) {
        if (pass == passes || (pass >= BRIEF_PASSES && smcim_work_done() > decoder->allowance)) {
            return false;
        }
        detect_again(decoder, pass == TRUSTING_PASSES ? 0 : EXTRINSIC_SCALE,
                     pass < TRUSTING_PASSES ? 1 : PHASE_BITS_SCALE);
    }
    learn_from_segment(decoder);
    return true;
}
