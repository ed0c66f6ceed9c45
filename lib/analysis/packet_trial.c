/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "analysis/packet_trial.h"

#include "dsp/random.h"
#include "packet/format/modem_base.h"
#include "packet/rx/receiver.h"
#include "packet/tx/transmitter.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum { PIECE = 4096 };

/* Noise comes first, for this many preamble chirps and up to three more, so that the search is
 * under way when the packet starts. */
enum { QUIET_CHIRPS = 10, RANDOM_CHIRPS = 3 };

static void on_packet(const smcim_packet *packet, void *context)
{
    smcim_packet_trial *self = context;
    self->right_deliveries += packet->length == (size_t)self->config.payload_length &&
                              memcmp(packet->payload, self->payload, packet->length) == 0;
}

static smcim_status set_offsets(smcim_packet_trial *self, double crystal_ppm,
                                smcim_measurements *truth)
{
    const smcim_channel_config *channel = &self->channel_config;
    truth->carrier_offset_hz =
        channel->carrier_offset_hz + crystal_ppm * 1e-6 * self->config.carrier_hz;
    truth->clock_offset_ppm = channel->clock_offset_ppm + crystal_ppm;
    return smcim_channel_set_offsets(self->channel, truth->carrier_offset_hz,
                                     truth->clock_offset_ppm);
}

static smcim_status make_channel(smcim_packet_trial *self, const smcim_link *link,
                                 double sample_rate)
{
    smcim_channel_config *channel = &self->channel_config;
    *channel = (smcim_channel_config)SMCIM_CHANNEL_DEFAULTS;
    if (self->config.channel) {
        SMCIM_TRY(smcim_read_config(channel, self->config.channel,
                                    SMCIM_SIZE_THROUGH(smcim_channel_config, rx_gain_db),
                                    sizeof *channel));
    }
    channel->struct_size = sizeof *channel;
    channel->nt = link->config.nt;
    channel->nr = link->config.nr;
    channel->sample_rate = sample_rate;
    channel->delay = (QUIET_CHIRPS + RANDOM_CHIRPS) * self->chirp;
    if (self->config.ideal &&
        (channel->doppler_hz > 0 || channel->phase_noise_hz > 0 || channel->block_length > 0)) {
        return SMCIM_REFUSE("ideal = %d: needs a channel that holds still, with doppler_hz, "
                            "phase_noise_hz and block_length 0",
                            self->config.ideal);
    }
    SMCIM_TRY(smcim_channel_create(channel, &self->channel));
    /* If the extremes are accepted, so is every packet's draw. */
    smcim_measurements extreme;
    SMCIM_TRY(set_offsets(self, -self->config.crystal_ppm, &extreme));
    return set_offsets(self, self->config.crystal_ppm, &extreme);
}

smcim_status smcim_packet_trial_init(smcim_packet_trial *trial, const smcim_link *link,
                                     const smcim_modem_config *modem,
                                     const smcim_loss_config *config)
{
    trial->config = *config;
    SMCIM_TRY(smcim_transmitter_create(link, modem, &trial->transmitter));
    SMCIM_TRY(smcim_receiver_create(link, modem, on_packet, trial, &trial->receiver));
    trial->oversampling = modem->sample_rate / modem->bandwidth;
    trial->chirp = smcim_preamble_length(link) * trial->oversampling;
    smcim_arena_take_rows(&trial->arena, trial->sent, link->config.nt, PIECE);
    smcim_arena_take_rows(&trial->arena, trial->heard, link->config.nr, PIECE);
    smcim_arena_take_rows(&trial->arena, &trial->csi, 1, (size_t)link->config.nr * link->config.nt);
    SMCIM_TRY(smcim_arena_status(&trial->arena));
    return make_channel(trial, link, modem->sample_rate);
}

void smcim_packet_trial_clear(smcim_packet_trial *trial)
{
    smcim_transmitter_destroy(trial->transmitter);
    smcim_channel_destroy(trial->channel);
    smcim_receiver_destroy(trial->receiver);
    smcim_arena_clear(&trial->arena);
}

smcim_status smcim_packet_trial_set_snr(smcim_packet_trial *trial, double snr_db)
{
    return smcim_channel_set_noise(trial->channel, trial->oversampling * pow(10, -snr_db / 10));
}

static void start_packet(smcim_packet_trial *self, uint64_t seed)
{
    smcim_random random;
    uint32_t draws[2];
    smcim_random_seed(&random, smcim_derive_seed(seed, 0));
    smcim_random_words(&random, draws, 2);
    smcim_random_words(&random, self->payload, (self->config.payload_length + 3) / 4);

    smcim_measurements truth = {.sample = (QUIET_CHIRPS + RANDOM_CHIRPS * 0x1p-32 * draws[0]) *
                                          self->chirp,
                                .channel = self->csi};
    set_offsets(self, self->config.crystal_ppm * (0x1p-31 * draws[1] - 1), &truth);
    smcim_channel_reset(self->channel, smcim_derive_seed(seed, 1), truth.sample);
    smcim_transmitter_start(self->transmitter, (const uint8_t *)self->payload,
                            self->config.payload_length);
    if (self->config.ideal) {
        smcim_channel_get_csi(self->channel, self->csi, NULL);
        smcim_receiver_reveal(self->receiver, &truth);
    }
}

static void pass_piece(smcim_packet_trial *self, size_t count)
{
    const float gain = 1 / smcim_transmitter_amplitude(self->transmitter);
    const smcim_complex *rest[SMCIM_MAX_NT];
    for (int t = 0; t < self->channel_config.nt; t++) {
        volk_32f_s32f_multiply_32f((float *)self->sent[t], (float *)self->sent[t], gain, 2 * count);
    }
    for (size_t done = 0, taken = 0; done < count; done += taken) {
        for (int t = 0; t < self->channel_config.nt; t++) {
            rest[t] = self->sent[t] + done;
        }
        const size_t made =
            smcim_channel_process(self->channel, rest, count - done, &taken, self->heard, PIECE);
        smcim_receiver_push(self->receiver, (const smcim_complex *const *)self->heard, made);
    }
}

void smcim_packet_trial_run(smcim_packet_trial *trial, uint64_t seed, smcim_loss_result *counts)
{
    const smcim_receiver_counters *after = smcim_receiver_get_counters(trial->receiver);
    const smcim_receiver_counters before = *after;
    trial->right_deliveries = 0;
    start_packet(trial, seed);
    size_t count = 0;
    while ((count = smcim_transmitter_read(trial->transmitter, trial->sent, PIECE)) > 0) {
        pass_piece(trial, count);
    }
    while ((count = smcim_channel_drain(trial->channel, trial->heard, PIECE)) > 0) {
        smcim_receiver_push(trial->receiver, (const smcim_complex *const *)trial->heard, count);
    }
    smcim_receiver_flush(trial->receiver);

    const bool arrived = trial->right_deliveries > 0;
    counts->packets++;
    counts->wrong += (int64_t)(after->delivered - before.delivered) - arrived;
    if (arrived) {
        return;
    }
    counts->lost++;
    if (after->detected == before.detected) {
        counts->missed++;
    } else if (after->bad_headers - before.bad_headers == after->detected - before.detected) {
        counts->bad_headers++;
    } else {
        counts->bad_crcs++;
    }
}
