/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/packet_trial.h"

#include "channel/channel_checks.h"
#include "packet/format/modem_base.h"
#include "packet/rx/receiver.h"

#include <stdlib.h>
#include <string.h>

/* In preamble chirps. Noise comes first, so that the search is under way when the packet starts.
 * Interferers are heard for longer before it, and go on after it, as they would in a stream. */
enum { QUIET_CHIRPS = 10, RANDOM_CHIRPS = 3, INTERFERED_CHIRPS = 40, TRAILING_CHIRPS = 4 };

static void on_packet(const smcim_packet *packet, void *context)
{
    smcim_packet_trial *self = context;
    if (self->traffic) {
        self->right_deliveries += smcim_traffic_claim(self->traffic, packet);
    } else if (packet->length == (size_t)self->sender.config.payload_length &&
               memcmp(packet->payload, self->sender.payload, packet->length) == 0) {
        self->right_deliveries = 1;
    }
}

/* The ideal receiver is told one matrix, time and frequency. */
static smcim_status check_ideal(const smcim_loss_config *config,
                                const smcim_channel_config *channel)
{
    if (config->ideal && (channel->doppler_hz > 0 || channel->phase_noise_hz > 0 ||
                          channel->block_length > 0 || channel->drift_hz_per_s != 0)) {
        return SMCIM_REFUSE("ideal = %d: needs a channel that holds still, with doppler_hz, "
                            "phase_noise_hz, drift_hz_per_s and block_length 0",
                            config->ideal);
    }
    if (config->ideal && (config->offered_load > 0 || channel->tap_count > 0 ||
                          strcmp(channel->multipath, "flat") != 0)) {
        return SMCIM_REFUSE("ideal = %d: needs one packet at a time, and no multipath",
                            config->ideal);
    }
    return SMCIM_OK;
}

smcim_status smcim_packet_trial_init(smcim_packet_trial *trial, const smcim_link *link,
                                     const smcim_modem_config *modem,
                                     const smcim_loss_config *config)
{
    SMCIM_TRY(smcim_receiver_create(link, modem, on_packet, trial, &trial->receiver));
    trial->oversampling = modem->sample_rate / modem->bandwidth;
    trial->chirp = smcim_preamble_length(link) * trial->oversampling;

    smcim_channel_config channel = SMCIM_CHANNEL_DEFAULTS;
    if (config->channel) {
        SMCIM_TRY(smcim_read_channel_config(&channel, config->channel));
    }
    channel.nt = link->config.nt;
    channel.nr = link->config.nr;
    channel.sample_rate = modem->sample_rate;
    channel.noise_variance = 0;
    channel.delay = (INTERFERED_CHIRPS + RANDOM_CHIRPS) * trial->chirp;
    smcim_channel_config background;
    if (config->offered_load > 0) {
        smcim_split_channel(&channel, &background);
    }
    SMCIM_TRY(smcim_sender_init(&trial->sender, link, modem, config, &channel));
    SMCIM_TRY(check_ideal(config, &channel));
    if (config->offered_load == 0) {
        return SMCIM_OK;
    }
    trial->traffic = smcim_allocate(1, sizeof *trial->traffic);
    return trial->traffic
               ? smcim_traffic_init(trial->traffic, &trial->sender, trial->receiver, &background)
               : SMCIM_OUT_OF_MEMORY("the traffic");
}

void smcim_packet_trial_clear(smcim_packet_trial *trial)
{
    if (trial->traffic) {
        smcim_traffic_clear(trial->traffic);
        free(trial->traffic);
    }
    smcim_sender_clear(&trial->sender);
    smcim_receiver_destroy(trial->receiver);
}

smcim_status smcim_packet_trial_set_snr(smcim_packet_trial *trial, double snr_db)
{
    return smcim_channel_set_noise(trial->traffic ? trial->traffic->background
                                                  : trial->sender.channel,
                                   trial->oversampling * pow(10, -snr_db / 10));
}

static void send_alone(smcim_packet_trial *self, uint64_t seed)
{
    smcim_sender *sender = &self->sender;
    const bool interfered = sender->channel_config.interferer_count > 0;
    smcim_measurements truth = {.channel = self->csi};
    smcim_sender_draw(sender, seed, (interfered ? INTERFERED_CHIRPS : QUIET_CHIRPS) * self->chirp,
                      RANDOM_CHIRPS * self->chirp, &truth);
    smcim_sender_start(sender, interfered ? (size_t)(TRAILING_CHIRPS * self->chirp) : 0);
    if (sender->config.ideal) {
        smcim_channel_get_csi(sender->channel, self->csi, NULL);
        for (int p = 0; p < sender->channel_config.nr * sender->channel_config.nt; p++) {
            self->csi[p] *= sender->gain;
        }
        smcim_receiver_reveal(self->receiver, &truth);
    }
    for (size_t count; (count = smcim_sender_read(sender)) > 0;) {
        smcim_receiver_push(self->receiver, (const smcim_complex *const *)sender->heard, count);
    }
    smcim_receiver_flush(self->receiver);
}

void smcim_packet_trial_run(smcim_packet_trial *trial, uint64_t seed, smcim_loss_tally *tally)
{
    const smcim_receiver_counters *after = smcim_receiver_get_counters(trial->receiver);
    const smcim_receiver_counters before = *after;
    smcim_loss_result *counts = &tally->counts;
    trial->right_deliveries = 0;
    (void)smcim_receiver_renew_budget(trial->receiver);
    if (trial->traffic) {
        smcim_traffic_run(trial->traffic, seed, tally);
    } else {
        send_alone(trial, seed);
        counts->packets = 1;
        counts->lost = trial->right_deliveries == 0;
    }
    counts->wrong = (int64_t)(after->delivered - before.delivered) - trial->right_deliveries;
    if (trial->traffic || counts->lost == 0) {
        return;
    }
    if (after->detected == before.detected) {
        counts->missed++;
    } else if (after->bad_headers - before.bad_headers == after->detected - before.detected) {
        counts->bad_headers++;
    } else {
        counts->bad_crcs++;
    }
}
