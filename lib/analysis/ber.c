/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Monte Carlo bit error rate, in numbered batches that any thread may run. */
#include <smcim/ber.h>

#include "analysis/interval.h"
#include "analysis/runner.h"
#include "analysis/trial.h"
#include "link/link.h"

#include <stdlib.h>
#include <string.h>

/* In complex values drawn: a group stays in the first-level cache, a batch takes about 1 ms. */
enum { GROUP_WORK = 2048, BATCH_WORK = 1 << 17 };

typedef struct {
    int64_t blocks;       /* sent */
    int64_t wrong_blocks; /* with a wrong bit */
    int64_t wrong_bits;   /* in all */
    double squares;       /* sum over the blocks of their wrong bits squared */
    int failure;          /* what the caller's own detector returned, if not 0 */
} tally;

struct smcim_ber {
    smcim_experiment experiment; /* what is simulated */
    smcim_ber_config config;     /* its strings are not kept valid */
    smcim_trial *trials;         /* [threads] */
    int threads;                 /* with 0 resolved */
    int64_t batch;               /* blocks in a batch */
    uint64_t point_seed;         /* of the point under way */
    smcim_ber_progress progress; /* the caller's, for that point */
    void *context;               /* for `progress` */
    smcim_ber_result result;     /* the last one */
};

static smcim_status read_config(smcim_ber *self, const smcim_ber_config *given)
{
    static const char *const detectors[] = {"lc", "ml"};
    static const char *const domains[] = {"despread", "chips"};
    static const char *const sources[] = {"known", "ls", "mmse"};
    smcim_ber_config *config = &self->config;
    *config = (smcim_ber_config)SMCIM_BER_DEFAULTS;
    SMCIM_TRY(smcim_read_config(config, given, SMCIM_SIZE_THROUGH(smcim_ber_config, threads),
                                sizeof *config));
    int detector = 0;
    int domain = 0;
    int source = 0;
    SMCIM_TRY(smcim_check_choice("detector", config->detector, detectors, 2, &detector));
    SMCIM_TRY(smcim_check_choice("domain", config->domain, domains, 2, &domain));
    SMCIM_TRY(smcim_check_choice("csi", config->csi, sources, 3, &source));
    SMCIM_TRY(smcim_check_real("csi_variance", config->csi_variance, 0, 1e6));
    if (source != 0 && config->csi_variance > 0) {
        return SMCIM_REFUSE("csi_variance = %g: must be 0 when the CSI comes from pilots",
                            config->csi_variance);
    }
    SMCIM_TRY(smcim_check_real("correlation", config->correlation, 0, 1));
    if (config->matrices && config->correlation > 0) {
        return SMCIM_REFUSE("correlation = %g: must be 0 with matrices, which have their own",
                            config->correlation);
    }
    SMCIM_TRY(smcim_check_int("min_errors", config->min_errors, 1, 1000000000000000));
    SMCIM_TRY(smcim_check_int("max_blocks", config->max_blocks, 1, 1000000000000000));
    self->experiment = (smcim_experiment){.detector = detectors[detector],
                                          .estimator = source ? sources[source] : NULL,
                                          .chips = domain == 1,
                                          .csi_variance = (float)config->csi_variance,
                                          .correlation = (float)config->correlation};
    return smcim_choose_threads(config->threads, &self->threads);
}

/* `work` is about how many values a block needs. The sizes must not depend on the threads. */
static smcim_status make_trials(smcim_ber *self, int64_t work)
{
    smcim_experiment *experiment = &self->experiment;
    work += experiment->nr * experiment->nt + 16;
    experiment->group = (int)(GROUP_WORK / work) + 1;
    self->batch = (BATCH_WORK / work / experiment->group + 1) * experiment->group;
    /* The caller's own detector gets a batch at a time, as a call may be dear. */
    experiment->groups = self->config.own_detector ? (int)(self->batch / experiment->group) : 1;
    if (self->config.matrices) {
        SMCIM_TRY(smcim_matrix_set_init(&experiment->replayed, self->config.matrices,
                                        self->config.matrix_count,
                                        experiment->nr * experiment->nt));
    }
    self->trials = smcim_allocate(self->threads, sizeof *self->trials);
    if (!self->trials) {
        return SMCIM_OUT_OF_MEMORY("a simulation's threads");
    }
    for (int i = 0; i < self->threads; i++) {
        SMCIM_TRY(smcim_trial_init(&self->trials[i], experiment));
    }
    return SMCIM_OK;
}

static smcim_status set_up_link(smcim_ber *self, const smcim_link *link)
{
    SMCIM_REQUIRE(link);
    smcim_experiment *experiment = &self->experiment;
    const smcim_link_info *info = &link->info;
    experiment->link = smcim_link_retain(link);
    experiment->nt = link->config.nt;
    experiment->nr = link->config.nr;
    experiment->bits = info->bits_per_block;
    experiment->values = info->despread_per_block;
    int64_t work = experiment->values;
    if (experiment->chips) {
        work += (int64_t)smcim_block_length(link) * experiment->nr;
    } else {
        SMCIM_TRY(smcim_code_leakage_init(&experiment->leakage, &link->codebook));
    }
    if (experiment->estimator) {
        const size_t blocks = info->pilot_blocks;
        experiment->pilot_weights =
            smcim_allocate(blocks * info->weights_per_block, sizeof(smcim_complex));
        experiment->pilot_codes = smcim_allocate(blocks * info->codes_per_block, sizeof(int32_t));
        if (!experiment->pilot_weights || !experiment->pilot_codes) {
            return SMCIM_OUT_OF_MEMORY("a simulation's pilots");
        }
        smcim_pilots(link, experiment->pilot_weights, experiment->pilot_codes);
        work *= info->pilot_blocks + 1;
    }
    return make_trials(self, work);
}

static smcim_status set_up_benchmark(smcim_ber *self, const char *scheme, int nt, int nr, int nc)
{
    smcim_experiment *experiment = &self->experiment;
    SMCIM_TRY(smcim_benchmark_init(&experiment->benchmark, scheme, nt, nr, nc));
    if (experiment->chips || experiment->estimator) {
        return SMCIM_REFUSE("domain = \"%s\", csi = \"%s\": for %s they must be despread and known",
                            self->config.domain, self->config.csi, scheme);
    }
    experiment->nt = nt;
    experiment->nr = nr;
    experiment->bits = experiment->benchmark.bits;
    experiment->values = experiment->benchmark.intervals * nr * nc;
    return make_trials(self, experiment->values);
}

static smcim_status begin_creating(const smcim_ber_config *config, smcim_ber **simulation)
{
    *simulation = smcim_allocate(1, sizeof **simulation);
    return *simulation ? read_config(*simulation, config) : SMCIM_OUT_OF_MEMORY("a simulation");
}

static smcim_status end_creating(smcim_status status, smcim_ber **simulation)
{
    if (status != SMCIM_OK) {
        smcim_ber_destroy(*simulation);
        *simulation = NULL;
    }
    return status;
}

smcim_status smcim_ber_create(const smcim_link *link, const smcim_ber_config *config,
                              smcim_ber **simulation)
{
    SMCIM_REQUIRE(simulation);
    const smcim_status status = begin_creating(config, simulation);
    return end_creating(status == SMCIM_OK ? set_up_link(*simulation, link) : status, simulation);
}

smcim_status smcim_ber_create_benchmark(const char *scheme, int nt, int nr, int nc,
                                        const smcim_ber_config *config, smcim_ber **simulation)
{
    SMCIM_REQUIRE(simulation);
    smcim_status status = begin_creating(config, simulation);
    if (status == SMCIM_OK) {
        status = set_up_benchmark(*simulation, scheme, nt, nr, nc);
    }
    return end_creating(status, simulation);
}

void smcim_ber_destroy(smcim_ber *simulation)
{
    if (!simulation) {
        return;
    }
    for (int i = 0; simulation->trials && i < simulation->threads; i++) {
        smcim_trial_clear(&simulation->trials[i]);
    }
    free(simulation->trials);
    free(simulation->experiment.pilot_weights);
    free(simulation->experiment.pilot_codes);
    smcim_code_leakage_clear(&simulation->experiment.leakage);
    smcim_matrix_set_clear(&simulation->experiment.replayed);
    smcim_link_destroy(simulation->experiment.link);
    free(simulation);
}

static void count_errors(const smcim_trial *trial, int64_t blocks, tally *counts)
{
    const int bits = trial->experiment->bits;
    counts->blocks += blocks;
    if (memcmp(trial->sent, trial->decided, blocks * bits) == 0) {
        return;
    }
    for (int64_t first = 0; first < blocks * bits; first += bits) {
        int wrong = 0;
        for (int i = 0; i < bits; i++) {
            wrong += trial->sent[first + i] != trial->decided[first + i];
        }
        counts->wrong_blocks += wrong > 0;
        counts->wrong_bits += wrong;
        counts->squares += wrong * wrong;
    }
}

static void run_batch(void *context, int thread, uint64_t batch, void *counts)
{
    const smcim_ber *self = context;
    smcim_trial *trial = &self->trials[thread];
    const smcim_ber_config *config = &self->config;
    const int64_t held = (int64_t)self->experiment.groups * self->experiment.group;
    const int64_t allowed = config->max_blocks - (int64_t)batch * self->batch;
    smcim_trial_start(trial, smcim_derive_seed(self->point_seed, batch));
    for (int64_t left = allowed < self->batch ? allowed : self->batch; left > 0; left -= held) {
        const int64_t blocks = left < held ? left : held;
        smcim_trial_send(trial, blocks);
        if (config->own_detector) {
            ((tally *)counts)->failure =
                config->own_detector(trial->despread, trial->csi, blocks, self->experiment.noise,
                                     trial->decided, config->own_context);
        } else {
            smcim_trial_detect(trial, blocks);
        }
        count_errors(trial, blocks, counts);
    }
}

static bool add_batch(void *context, void *sum, const void *counts)
{
    tally *total = sum;
    const tally *batch = counts;
    total->blocks += batch->blocks;
    total->wrong_blocks += batch->wrong_blocks;
    total->wrong_bits += batch->wrong_bits;
    total->squares += batch->squares;
    total->failure = batch->failure;
    return !total->failure && total->wrong_blocks < ((const smcim_ber *)context)->config.min_errors;
}

/* Blocks are independent and their bits are not. The interval is that of the number of
 * independent bits that would vary as much; with no error, each block counts as one. */
static smcim_ber_result summarise(const smcim_ber *self, const tally *total)
{
    const double bits = self->experiment.bits;
    const double blocks = fmax((double)total->blocks, 1);
    const double rate = (double)total->wrong_bits / blocks / bits;
    const double variance = total->squares / blocks / (bits * bits) - rate * rate;
    const double per_block = variance > 0 ? fmin(rate * (1 - rate) / variance, bits) : 1;
    smcim_ber_result result = {.blocks = total->blocks,
                               .wrong_blocks = total->wrong_blocks,
                               .bits = total->blocks * self->experiment.bits,
                               .wrong_bits = total->wrong_bits};
    smcim_confidence_interval(rate, blocks * per_block, &result.low, &result.high);
    return result;
}

static bool report(void *context, const void *total)
{
    const smcim_ber *self = context;
    const smcim_ber_result so_far = summarise(self, total);
    return self->progress(&so_far, self->context) == 0;
}

smcim_status smcim_ber_run(smcim_ber *simulation, double esn0_db, smcim_ber_progress progress,
                           void *context, const smcim_ber_result **result)
{
    SMCIM_REQUIRE(simulation);
    SMCIM_REQUIRE(result);
    SMCIM_TRY(smcim_check_real("esn0_db", esn0_db, -100, 100));
    simulation->experiment.noise = (float)pow(10, -esn0_db / 10);
    /* Each Es/N0 has its own draws, whatever sweep it is part of. */
    simulation->point_seed =
        smcim_derive_seed(simulation->config.seed, (uint64_t)llround(esn0_db * 1e6));
    simulation->progress = progress;
    simulation->context = context;
    tally total = {0};
    SMCIM_TRY(smcim_run_batches(&(smcim_batch_job){
        .threads = simulation->threads,
        .batches = (uint64_t)((simulation->config.max_blocks - 1) / simulation->batch + 1),
        .tally_size = sizeof total,
        .total = &total,
        .context = simulation,
        .run = run_batch,
        .add = add_batch,
        .report = progress ? report : NULL}));
    if (total.failure) {
        return SMCIM_REFUSE("own_detector returned %d: it must return 0", total.failure);
    }
    simulation->result = summarise(simulation, &total);
    *result = &simulation->result;
    return SMCIM_OK;
}
