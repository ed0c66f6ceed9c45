/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <smcim/channel.h>

#include "channel/channel_checks.h"
#include "channel/delay_line.h"
#include "channel/impairments.h"
#include "channel/multipath.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct smcim_channel {
    smcim_piece samples[SMCIM_MAX_NT]; /* a piece on its way in, or on its way out */
    smcim_delay_line line;             /* holds the faded samples */
    smcim_impairments radio;           /* impairs them as they leave */
    smcim_multipath *paths;            /* H and its echoes */
    size_t tail;        /* zeros that have yet to follow the input, to bring the echoes out */
    double sample_rate; /* Hz */
    int nt;             /* transmit antennas */
    int nr;             /* receive antennas */
};

static smcim_status set_up(smcim_channel *channel, const smcim_channel_config *config)
{
    channel->nt = config->nt;
    channel->nr = config->nr;
    channel->sample_rate = config->sample_rate;
    SMCIM_TRY(smcim_multipath_create(config, &channel->paths));
    smcim_delay_line_init(&channel->line, config->nr);
    SMCIM_TRY(smcim_impairments_init(&channel->radio, config));
    SMCIM_TRY(smcim_channel_set_interferer_db(channel, config->interferer_db));
    SMCIM_TRY(smcim_channel_set_noise(channel, config->noise_variance));
    SMCIM_TRY(
        smcim_channel_set_offsets(channel, config->carrier_offset_hz, config->clock_offset_ppm));
    return smcim_channel_reset(channel, config->seed, config->delay);
}

smcim_status smcim_channel_create(const smcim_channel_config *config, smcim_channel **channel)
{
    SMCIM_REQUIRE(channel);
    *channel = NULL;
    smcim_channel_config settings;
    SMCIM_TRY(smcim_read_channel_config(&settings, config));
    SMCIM_TRY(smcim_check_channel(&settings));

    smcim_channel *made = smcim_allocate(1, sizeof *made);
    const smcim_status status = made ? set_up(made, &settings) : SMCIM_OUT_OF_MEMORY("a channel");
    if (status != SMCIM_OK) {
        smcim_channel_destroy(made);
        return status;
    }
    *channel = made;
    return SMCIM_OK;
}

void smcim_channel_destroy(smcim_channel *channel)
{
    if (channel) {
        smcim_multipath_destroy(channel->paths);
        smcim_impairments_clear(&channel->radio);
        free(channel);
    }
}

smcim_status smcim_channel_reset(smcim_channel *channel, uint64_t seed, double delay)
{
    SMCIM_REQUIRE(channel);
    SMCIM_TRY(smcim_check_real("delay", delay, 0, 1e8));
    smcim_multipath_reset(channel->paths, smcim_derive_seed(seed, 0));
    channel->tail = smcim_multipath_tail(channel->paths);
    smcim_impairments_reset(&channel->radio, smcim_derive_seed(seed, 1), delay);
    smcim_delay_line_reset(&channel->line, delay);
    return SMCIM_OK;
}

smcim_status smcim_channel_set_noise(smcim_channel *channel, double noise_variance)
{
    SMCIM_REQUIRE(channel);
    SMCIM_TRY(smcim_check_real("noise_variance", noise_variance, 0, 1e24));
    channel->radio.noise_level = (float)sqrt(noise_variance);
    return SMCIM_OK;
}

smcim_status smcim_channel_set_interferer_db(smcim_channel *channel, double interferer_db)
{
    SMCIM_REQUIRE(channel);
    SMCIM_TRY(smcim_check_real("interferer_db", interferer_db, -INFINITY, SMCIM_MAX_LEVEL_DB));
    channel->radio.interference_level = (float)pow(10, interferer_db / 20);
    return SMCIM_OK;
}

smcim_status smcim_channel_set_offsets(smcim_channel *channel, double carrier_offset_hz,
                                       double clock_offset_ppm)
{
    SMCIM_REQUIRE(channel);
    const double rate = channel->sample_rate;
    SMCIM_TRY(smcim_check_real("carrier_offset_hz", carrier_offset_hz, -rate / 2, rate / 2));
    SMCIM_TRY(smcim_check_real("clock_offset_ppm", clock_offset_ppm, -1e4, 1e4));
    channel->radio.carrier.frequency = smcim_fixed_cycles(carrier_offset_hz / rate);
    smcim_delay_line_set_clock(&channel->line, clock_offset_ppm);
    return SMCIM_OK;
}

/* Empties the delay line into the outputs, from `written` on. Returns how far they are filled. */
static size_t emit(smcim_channel *channel, smcim_complex *const *outputs, size_t written,
                   size_t capacity, bool at_end)
{
    while (written < capacity) {
        const size_t room = smcim_smaller(capacity - written, SMCIM_PIECE - channel->radio.used);
        const size_t count = smcim_delay_line_read(&channel->line, channel->samples, room, at_end);
        if (count == 0) {
            break;
        }
        smcim_impairments_apply(&channel->radio, channel->samples, count);
        for (int r = 0; r < channel->nr; r++) {
            memcpy(outputs[r] + written, channel->samples[r], count * sizeof(smcim_complex));
        }
        written += count;
    }
    return written;
}

/* Takes `count` of channel->samples through the paths and into the empty delay line. */
static void propagate(smcim_channel *channel, size_t count)
{
    smcim_complex *places[SMCIM_MAX_NR];
    smcim_delay_line_extend(&channel->line, smcim_multipath_yield(channel->paths, count), places);
    smcim_multipath_apply(channel->paths, channel->samples, count, places);
}

size_t smcim_channel_process(smcim_channel *channel, const smcim_complex *const *inputs,
                             size_t count, size_t *taken, smcim_complex *const *outputs,
                             size_t capacity)
{
    size_t written = emit(channel, outputs, 0, capacity, false);
    size_t read = 0;
    while (read < count && written < capacity) {
        const size_t piece =
            smcim_smaller(smcim_smaller(count - read, capacity - written), SMCIM_PIECE);
        for (int t = 0; t < channel->nt; t++) {
            memcpy(channel->samples[t], inputs[t] + read, piece * sizeof(smcim_complex));
        }
        propagate(channel, piece);
        read += piece;
        written = emit(channel, outputs, written, capacity, false);
    }
    *taken = read;
    return written;
}

size_t smcim_channel_drain(smcim_channel *channel, smcim_complex *const *outputs, size_t capacity)
{
    size_t written = emit(channel, outputs, 0, capacity, channel->tail == 0);
    while (channel->tail > 0 && written < capacity) {
        const size_t piece = smcim_smaller(channel->tail, SMCIM_PIECE);
        memset(channel->samples, 0, channel->nt * sizeof *channel->samples);
        propagate(channel, piece);
        channel->tail -= piece;
        written = emit(channel, outputs, written, capacity, channel->tail == 0);
    }
    return written;
}

double smcim_channel_get_latency(const smcim_channel *channel)
{
    return smcim_delay_line_latency(&channel->line, smcim_multipath_held(channel->paths));
}

void smcim_channel_get_csi(const smcim_channel *channel, smcim_complex *exact,
                           smcim_complex *reported)
{
    smcim_multipath_get_csi(channel->paths, exact, reported);
}
