/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Monte Carlo packet error rate (PER), in numbered trials that any thread may run. */
#include "analysis/interval.h"
#include "analysis/packet_trial.h"
#include "analysis/runner.h"
#include "dsp/random.h"
#include "packet/tx/transmitter.h"

#include <stdlib.h>

struct smcim_loss {
    smcim_loss_config config;
    int threads;
    smcim_packet_trial *trials; /* [threads] */
    double seconds;             /* a packet's time on air */
    double back_off_db;         /* of the burst's mean power from the one that the SNR refers to */
    smcim_loss_progress progress;
    void *context; /* for it */
    smcim_loss_result result;
};

static smcim_status read_settings(smcim_loss *self, const smcim_loss_config *given)
{
    smcim_loss_config *config = &self->config;
    *config = (smcim_loss_config)SMCIM_LOSS_DEFAULTS;
    SMCIM_TRY(smcim_read_config(config, given, SMCIM_SIZE_THROUGH(smcim_loss_config, threads),
                                sizeof *config));
    SMCIM_TRY(smcim_check_real("crystal_ppm", config->crystal_ppm, 0, 500));
    SMCIM_TRY(smcim_check_real("carrier_hz", config->carrier_hz, 0, 1e12));
    SMCIM_TRY(smcim_check_int("min_lost", config->min_lost, 1, INT64_MAX));
    SMCIM_TRY(smcim_check_int("max_packets", config->max_packets, 1, INT64_MAX));
    SMCIM_TRY(smcim_check_int("payload_length", config->payload_length, 0, SMCIM_MAX_PAYLOAD));
    if (config->offered_load != 0) {
        SMCIM_TRY(smcim_check_real("offered_load", config->offered_load, 0.01, SMCIM_MAX_LOAD));
    }
    SMCIM_TRY(smcim_check_real("snr_spread_db", config->snr_spread_db, 0, 60));
    SMCIM_TRY(smcim_check_int("threads", config->threads, 0, SMCIM_MAX_THREADS));
    return smcim_choose_threads((int)config->threads, &self->threads);
}

static smcim_status build(smcim_loss *self, const smcim_link *link, const smcim_modem_config *modem,
                          const smcim_loss_config *config)
{
    static const char *const references[] = {"mean", "peak"};
    int to_peak = 0;
    SMCIM_TRY(read_settings(self, config));
    SMCIM_TRY(smcim_check_choice("snr_reference", self->config.snr_reference, references,
                                 SMCIM_COUNT(references), &to_peak));
    self->trials = smcim_allocate(self->threads, sizeof *self->trials);
    if (!self->trials) {
        return SMCIM_OUT_OF_MEMORY("the simulation");
    }
    for (int i = 0; i < self->threads; i++) {
        SMCIM_TRY(smcim_packet_trial_init(&self->trials[i], link, modem, &self->config));
    }
    const smcim_transmitter *transmitter = self->trials->sender.transmitter;
    self->seconds =
        (double)smcim_transmitter_burst_length(transmitter, self->config.payload_length) /
        modem->sample_rate;
    if (to_peak) {
        self->back_off_db = 20 * log10(modem->peak / smcim_transmitter_amplitude(transmitter));
    }
    return SMCIM_OK;
}

smcim_status smcim_loss_create(const smcim_link *link, const smcim_modem_config *modem,
                               const smcim_loss_config *config, smcim_loss **simulation)
{
    SMCIM_REQUIRE(simulation);
    *simulation = smcim_allocate(1, sizeof **simulation);
    if (!*simulation) {
        return SMCIM_OUT_OF_MEMORY("the simulation");
    }
    const smcim_status status = build(*simulation, link, modem, config);
    if (status != SMCIM_OK) {
        smcim_loss_destroy(*simulation);
        *simulation = NULL;
    }
    return status;
}

void smcim_loss_destroy(smcim_loss *simulation)
{
    if (simulation) {
        for (int i = 0; simulation->trials && i < simulation->threads; i++) {
            smcim_packet_trial_clear(&simulation->trials[i]);
        }
        free(simulation->trials);
        free(simulation);
    }
}

static void run_trial(void *context, int thread, uint64_t trial, void *tally)
{
    const smcim_loss *self = context;
    smcim_packet_trial_run(&self->trials[thread], smcim_derive_seed(self->config.seed, trial),
                           tally);
}

static bool add_trial(void *context, void *sum, const void *tally)
{
    const smcim_loss_config *config = &((const smcim_loss *)context)->config;
    smcim_loss_tally *total = sum;
    const smcim_loss_tally *trial = tally;
    total->counts.packets += trial->counts.packets;
    total->counts.lost += trial->counts.lost;
    total->counts.missed += trial->counts.missed;
    total->counts.bad_headers += trial->counts.bad_headers;
    total->counts.bad_crcs += trial->counts.bad_crcs;
    total->counts.wrong += trial->counts.wrong;
    total->moments.lost_squared += trial->moments.lost_squared;
    total->moments.lost_by_sent += trial->moments.lost_by_sent;
    total->moments.sent_squared += trial->moments.sent_squared;
    return total->counts.lost < config->min_lost && total->counts.packets < config->max_packets;
}

/* The design effect of cluster sampling: the variance of the loss, over that of as many
 * independent packets. */
static double design_effect(const smcim_loss_moments *sums, double loss, double packets)
{
    const double clustered =
        sums->lost_squared - 2 * loss * sums->lost_by_sent + loss * loss * sums->sent_squared;
    const double independent = packets * loss * (1 - loss);
    return independent > 0 ? fmax(clustered / independent, 1) : 1;
}

static smcim_loss_result summarise(const smcim_loss *self, const smcim_loss_tally *total)
{
    smcim_loss_result result = total->counts;
    const double packets = fmax((double)result.packets, 1);
    const double loss = (double)result.lost / packets;
    smcim_confidence_interval(loss, packets / design_effect(&total->moments, loss, packets),
                              &result.low, &result.high);
    result.seconds = self->seconds;
    return result;
}

static bool report(void *context, const void *total)
{
    const smcim_loss *self = context;
    const smcim_loss_result so_far = summarise(self, total);
    return self->progress(&so_far, self->context) == 0;
}

smcim_status smcim_loss_run(smcim_loss *simulation, double snr_db, smcim_loss_progress progress,
                            void *context, const smcim_loss_result **result)
{
    SMCIM_REQUIRE(simulation);
    SMCIM_REQUIRE(result);
    SMCIM_TRY(smcim_check_real("snr_db", snr_db, -60, 100));
    for (int i = 0; i < simulation->threads; i++) {
        SMCIM_TRY(
            smcim_packet_trial_set_snr(&simulation->trials[i], snr_db - simulation->back_off_db));
    }
    simulation->progress = progress;
    simulation->context = context;
    smcim_loss_tally total = {0};
    const smcim_loss_config *config = &simulation->config;
    SMCIM_TRY(smcim_run_batches(
        &(smcim_batch_job){.threads = simulation->threads,
                           .batches = config->offered_load > 0 ? INT64_MAX : config->max_packets,
                           .tally_size = sizeof total,
                           .total = &total,
                           .context = simulation,
                           .run = run_trial,
                           .add = add_trial,
                           .report = progress ? report : NULL}));
    simulation->result = summarise(simulation, &total);
    *result = &simulation->result;
    return SMCIM_OK;
}
