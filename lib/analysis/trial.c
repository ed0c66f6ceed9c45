/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Model: the despread values of a block are H X + W. H has a mean |h|^2 of 1, X has a
 * mean energy of 1 in an interval, and W is AWGN of variance N0 / Es. */
#include "analysis/trial.h"

#include <smcim/mapper.h>

#include "channel/fading.h"
#include "link/block.h"

#include <stdlib.h>
#include <string.h>

static smcim_status init_air(smcim_trial *trial)
{
    const smcim_experiment *experiment = trial->experiment;
    const smcim_link *link = experiment->link;
    const size_t length = smcim_block_length(link);
    smcim_complex *samples =
        smcim_allocate((experiment->nt + experiment->nr) * length, sizeof *samples);
    if (!samples) {
        return SMCIM_OUT_OF_MEMORY("a simulation's samples");
    }
    for (int t = 0; t < experiment->nt; t++) {
        trial->on_air[t] = samples + t * length;
    }
    for (int r = 0; r < experiment->nr; r++) {
        trial->off_air[r] = samples + (experiment->nt + r) * length;
    }
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    config.nt = experiment->nt;
    config.nr = experiment->nr;
    config.block_length = (int64_t)length * (trial->estimator ? link->info.pilot_blocks + 1 : 1);
    config.tx_correlation = config.rx_correlation = experiment->correlation;
    config.csi_variance = experiment->csi_variance;
    if (experiment->replayed.matrices) {
        config.fading = "replay";
        config.matrices = experiment->replayed.matrices;
        config.matrix_count = (int64_t)experiment->replayed.count;
    }
    SMCIM_TRY(smcim_channel_create(&config, &trial->channel));
    return smcim_despreader_create(link, &trial->despreader);
}

smcim_status smcim_trial_init(smcim_trial *trial, const smcim_experiment *experiment)
{
    const size_t blocks = (size_t)experiment->groups * experiment->group;
    const size_t paths = (size_t)experiment->nr * experiment->nt;
    const bool exact_csi = !experiment->estimator && experiment->csi_variance == 0;
    trial->experiment = experiment;
    trial->sent = smcim_allocate(blocks, experiment->bits);
    trial->decided = smcim_allocate(blocks, experiment->bits);
    trial->h = smcim_allocate(blocks * paths, sizeof(smcim_complex));
    trial->csi = exact_csi ? trial->h : smcim_allocate(blocks * paths, sizeof(smcim_complex));
    trial->despread = smcim_allocate(blocks * experiment->values, sizeof(smcim_complex));
    trial->pilots = smcim_allocate(experiment->values, sizeof(smcim_complex));
    if (!trial->sent || !trial->decided || !trial->h || !trial->csi || !trial->despread ||
        !trial->pilots) {
        return SMCIM_OUT_OF_MEMORY("a simulation's thread");
    }
    if (!experiment->link) {
        return SMCIM_OK;
    }
    SMCIM_TRY(smcim_detector_create(experiment->link, experiment->detector, &trial->detector));
    if (experiment->estimator) {
        SMCIM_TRY(
            smcim_estimator_create(experiment->link, experiment->estimator, 1, &trial->estimator));
    }
    return experiment->chips ? init_air(trial) : SMCIM_OK;
}

void smcim_trial_clear(smcim_trial *trial)
{
    free(trial->sent);
    free(trial->decided);
    free(trial->csi == trial->h ? NULL : trial->csi);
    free(trial->h);
    free(trial->despread);
    free(trial->pilots);
    free(trial->on_air[0]);
    smcim_detector_destroy(trial->detector);
    smcim_estimator_destroy(trial->estimator);
    smcim_channel_destroy(trial->channel);
    smcim_despreader_destroy(trial->despreader);
}

void smcim_trial_start(smcim_trial *trial, uint64_t seed)
{
    const smcim_experiment *experiment = trial->experiment;
    smcim_random_seed(&trial->random, smcim_derive_seed(seed, 0));
    if (trial->channel) { /* neither can fail: Es/N0 has been checked */
        (void)smcim_channel_reset(trial->channel, smcim_derive_seed(seed, 1), 0);
        (void)smcim_channel_set_noise(trial->channel,
                                      (double)experiment->noise * experiment->link->info.length);
    }
}

/* Draws the channels and the despread noise of the group that starts at block `first`. */
static void draw_group(smcim_trial *trial, size_t first)
{
    const smcim_experiment *experiment = trial->experiment;
    const size_t paths = (size_t)experiment->nr * experiment->nt;
    const size_t count = experiment->group * paths;
    smcim_complex *h = trial->h + first * paths;
    smcim_complex *csi = trial->csi + first * paths;
    smcim_random_gaussian(&trial->random, experiment->noise,
                          trial->despread + first * experiment->values,
                          (size_t)experiment->group * experiment->values);
    if (experiment->replayed.matrices) {
        smcim_matrix_set_draw(&experiment->replayed, &trial->random, h, experiment->group);
    } else {
        smcim_random_gaussian(&trial->random, 1, h, count);
    }
    for (size_t p = 0; experiment->correlation > 0 && p < count; p += paths) {
        smcim_correlate_paths(h + p, experiment->nr, experiment->nt, experiment->correlation,
                              experiment->correlation);
    }
    if (experiment->csi_variance > 0) {
        smcim_random_gaussian(&trial->random, experiment->csi_variance, csi, count);
        for (size_t p = 0; p < count; p++) {
            csi[p] += h[p];
        }
    }
}

/* A block on its way. */
typedef struct {
    const smcim_complex *weights; /* as in mapper.h */
    const int32_t *codes;         /* likewise */
    int active[2];                /* the antennas that send, the same twice if there is one */
} sending;

/* Adds H x to `sums`, whose receive antennas lie `stride` apart. */
static void add_arriving(const smcim_experiment *experiment, const sending *block,
                         const smcim_complex *weights, const smcim_complex *h, size_t stride,
                         smcim_complex *sums)
{
    const size_t nt = experiment->nt;
    const size_t nr = experiment->nr;
    const int first = block->active[0];
    const int second = block->active[1];
    const smcim_complex x1 = weights[first];
    const smcim_complex x2 = weights[second];
    if (second == first) {
        for (size_t r = 0; r < nr; r++) {
            sums[r * stride] += h[r * nt + first] * x1;
        }
        return;
    }
    for (size_t r = 0; r < nr; r++) {
        sums[r * stride] += h[r * nt + first] * x1 + h[r * nt + second] * x2;
    }
}

/* Turns white noise in `despread` into the despread values of a block sent through `h`. */
static void add_block(const smcim_experiment *experiment, const sending *block,
                      const smcim_complex *h, smcim_complex *despread)
{
    const smcim_link *link = experiment->link;
    const int slots = link->info.codes_per_block;
    const int rows = link->info.intervals * experiment->nr;
    const size_t nc = link->config.nc;
    const bool leaky = experiment->leakage.rows != NULL;
    smcim_complex arriving[2 * SMCIM_MAX_NR][2];
    if (leaky) {
        memset(arriving, 0, rows * sizeof *arriving);
    }
    const smcim_complex *weights = block->weights;
    for (int row = 0; row < rows; row += experiment->nr) {
        for (int slot = 0; slot < slots; slot++, weights += experiment->nt) {
            smcim_complex *sums = leaky ? (smcim_complex *)arriving + 2 * row + slot
                                        : despread + row * nc + block->codes[slot];
            add_arriving(experiment, block, weights, h, leaky ? 2 : nc, sums);
        }
    }
    if (leaky) {
        smcim_leak(&experiment->leakage, block->codes, slots, arriving, rows, despread);
    }
}

/* The same through the spreader, the channel and the despreader, which overwrites `despread`. */
static void send_chips(smcim_trial *trial, const sending *block, smcim_complex *despread)
{
    const smcim_link *link = trial->experiment->link;
    const size_t length = smcim_block_length(link);
    size_t taken = 0;
    (void)smcim_spread(link, block->weights, block->codes, 1, trial->on_air); /* codes are legal */
    (void)smcim_channel_process(trial->channel, (const smcim_complex *const *)trial->on_air, length,
                                &taken, trial->off_air, length);
    smcim_despread(trial->despreader, (const smcim_complex *const *)trial->off_air, 1, despread);
}

/* Estimates `csi` from a group of pilots that meets the same channel as the block. */
static void send_pilots(smcim_trial *trial, const smcim_complex *h, smcim_complex *csi)
{
    const smcim_experiment *experiment = trial->experiment;
    const smcim_link_info *info = &experiment->link->info;
    for (int i = 0; i < info->pilot_blocks; i++) {
        const int interval = i * info->intervals;
        const sending block = {
            experiment->pilot_weights + i * info->weights_per_block,
            experiment->pilot_codes + i * info->codes_per_block,
            {interval % experiment->nt, (interval + info->intervals - 1) % experiment->nt}};
        if (experiment->chips) {
            send_chips(trial, &block, trial->pilots);
        } else {
            smcim_random_gaussian(&trial->random, experiment->noise, trial->pilots,
                                  experiment->values);
            add_block(experiment, &block, h, trial->pilots);
        }
        float noise = 0;
        (void)smcim_estimate(trial->estimator, trial->pilots, csi, &noise);
    }
}

static void send_data(smcim_trial *trial, const uint8_t *bits, const smcim_complex *h,
                      smcim_complex *despread)
{
    const smcim_link *link = trial->experiment->link;
    smcim_complex weights[SMCIM_MAX_WEIGHTS];
    const smcim_block indices = smcim_block_from_bits(link, bits);
    smcim_block_weights(link, &indices, weights);
    sending block = {weights, indices.codes, {indices.antenna, indices.antenna}};
    if (link->scheme != SMCIM_SM_CIM) {
        block.active[0] = link->pairs[indices.antenna].first;
        block.active[1] = link->pairs[indices.antenna].second;
    }
    if (trial->experiment->chips) {
        send_chips(trial, &block, despread);
    } else {
        add_block(trial->experiment, &block, h, despread);
    }
}

static void send_group(smcim_trial *trial, size_t first)
{
    const smcim_experiment *experiment = trial->experiment;
    const smcim_benchmark *benchmark = &experiment->benchmark;
    const size_t paths = (size_t)experiment->nr * experiment->nt;
    const size_t group = experiment->group;
    smcim_random_bits(&trial->random, trial->sent + first * experiment->bits,
                      group * experiment->bits);
    if (!experiment->chips) {
        draw_group(trial, first);
    }
    for (size_t b = first; b < first + group; b++) {
        const uint8_t *sent = trial->sent + b * experiment->bits;
        const smcim_complex *h = trial->h + b * paths;
        smcim_complex *despread = trial->despread + b * experiment->values;
        if (!experiment->link) {
            benchmark->send(benchmark, sent, h, despread);
            continue;
        }
        if (trial->estimator) {
            send_pilots(trial, h, trial->csi + b * paths);
        } else if (experiment->chips) {
            smcim_channel_get_csi(trial->channel, NULL, trial->csi + b * paths);
        }
        send_data(trial, sent, h, despread);
    }
}

void smcim_trial_send(smcim_trial *trial, size_t blocks)
{
    for (size_t first = 0; first < blocks; first += trial->experiment->group) {
        send_group(trial, first);
    }
}

/* Detection is a pass of its own: reading values that were just written one by one would stall. */
void smcim_trial_detect(smcim_trial *trial, size_t blocks)
{
    const smcim_experiment *experiment = trial->experiment;
    const smcim_benchmark *benchmark = &experiment->benchmark;
    const size_t paths = (size_t)experiment->nr * experiment->nt;
    for (size_t b = 0; b < blocks; b++) {
        const smcim_complex *despread = trial->despread + b * experiment->values;
        const smcim_complex *csi = trial->csi + b * paths;
        uint8_t *decided = trial->decided + b * experiment->bits;
        if (experiment->link) {
            smcim_detect(trial->detector, despread, csi, decided);
        } else {
            benchmark->detect(benchmark, despread, csi, decided);
        }
    }
}
