/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/interference.h"

#include "channel/channel_checks.h"
#include "channel/fading.h"
#include "channel/waveform.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double MAX_SECONDS = 1e9;

typedef struct {
    smcim_interferer_config config; /* its pointers are not kept valid */
    smcim_interferer_waveform waveform;
    smcim_fading *direction;
    float amplitude;
    double start; /* of this stream's first pulse, in samples */
} interferer;

struct smcim_interference {
    double sample_rate;
    int nr;
    int count;
    uint64_t elapsed; /* samples written */
    smcim_piece heard[SMCIM_MAX_NR];
    interferer sources[]; /* [count] */
};

static smcim_status check_times(const smcim_interferer_config *config)
{
    const bool always = config->start == -INFINITY;
    SMCIM_TRY(smcim_check_real("start", always ? 0 : config->start, -MAX_SECONDS, MAX_SECONDS));
    SMCIM_TRY(smcim_check_real("start_spread", config->start_spread, 0, MAX_SECONDS));
    SMCIM_TRY(smcim_check_real("period", config->period, 0, MAX_SECONDS));
    SMCIM_TRY(smcim_check_real("duration", config->duration, 0,
                               config->period > 0 ? config->period : MAX_SECONDS));
    if (config->period > 0 && config->duration == 0) {
        return SMCIM_REFUSE("period = %g: needs a duration above 0", config->period);
    }
    if (always && config->start_spread > 0) {
        return SMCIM_REFUSE("start_spread = %g: needs a start", config->start_spread);
    }
    if (always && config->duration > 0 && config->period == 0) {
        return SMCIM_REFUSE("duration = %g: needs a start or a period", config->duration);
    }
    return SMCIM_OK;
}

/* The receive antennas' gains and correlation are the same for every signal. */
static smcim_status make_direction(interferer *self, const smcim_channel_config *channel)
{
    const smcim_interferer_config *config = &self->config;
    if (config->direction && config->doppler_hz != 0) {
        return SMCIM_REFUSE("doppler_hz = %g: must be 0 with a direction", config->doppler_hz);
    }
    for (int r = 0; config->direction && r < channel->nr; r++) {
        SMCIM_TRY(smcim_check_real("|direction entry|", cabsf(config->direction[r]), 0, 1e6));
    }
    smcim_channel_config path = SMCIM_CHANNEL_DEFAULTS;
    path.nt = 1;
    path.nr = channel->nr;
    path.sample_rate = channel->sample_rate;
    path.rx_gain_db = channel->rx_gain_db;
    path.rx_correlation = config->direction ? 0 : channel->rx_correlation;
    path.fading = config->direction ? "fixed" : "rayleigh";
    path.matrix = config->direction;
    path.doppler_hz = config->doppler_hz;
    SMCIM_TRY(smcim_check_channel(&path));
    return smcim_fading_create(&path, 1, true, &self->direction);
}

static smcim_status set_up(interferer *self, const void *given, const smcim_channel_config *channel)
{
    smcim_interferer_config *config = &self->config;
    *config = (smcim_interferer_config)SMCIM_INTERFERER_DEFAULTS;
    SMCIM_TRY(smcim_read_config(
        config, given, SMCIM_SIZE_THROUGH(smcim_interferer_config, direction), sizeof *config));
    const double nyquist = channel->sample_rate / 2;
    SMCIM_TRY(smcim_waveform_init(&self->waveform, config, channel->sample_rate));
    SMCIM_TRY(smcim_check_real("level_db", config->level_db, -INFINITY, SMCIM_MAX_LEVEL_DB));
    SMCIM_TRY(smcim_check_real("frequency_hz", config->frequency_hz, -nyquist, nyquist));
    SMCIM_TRY(
        smcim_check_real("spread_hz", config->spread_hz, 0, nyquist - fabs(config->frequency_hz)));
    SMCIM_TRY(check_times(config));
    self->amplitude = (float)pow(10, config->level_db / 20);
    return make_direction(self, channel);
}

smcim_status smcim_interference_create(const smcim_channel_config *config,
                                       smcim_interference **interference)
{
    smcim_interference *self = *interference =
        smcim_allocate(1, sizeof *self + config->interferer_count * sizeof(interferer));
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the interferers");
    }
    self->sample_rate = config->sample_rate;
    self->nr = config->nr;
    self->count = config->interferer_count;
    const char *given = (const char *)config->interferers;
    for (int i = 0; i < self->count; i++) {
        const smcim_status status = set_up(&self->sources[i], given, config);
        if (status != SMCIM_OK) {
            char reason[256];
            (void)snprintf(reason, sizeof reason, "%s", smcim_last_error());
            smcim_set_error("interferers[%d]: %s", i, reason);
            return status;
        }
        given += *(const size_t *)given; /* an older caller's structs are shorter */
    }
    return SMCIM_OK;
}

void smcim_interference_destroy(smcim_interference *interference)
{
    for (int i = 0; interference && i < interference->count; i++) {
        smcim_fading_destroy(interference->sources[i].direction);
    }
    free(interference);
}

static void reset_source(interferer *self, uint64_t seed, double origin, double rate)
{
    const smcim_interferer_config *config = &self->config;
    smcim_random random;
    smcim_random_seed(&random, smcim_derive_seed(seed, 0));
    const double offset_hz = config->spread_hz * (2 * smcim_draw_uniform(&random) - 1);
    const double chance = smcim_draw_uniform(&random);
    self->start = config->start == -INFINITY
                      ? -chance * config->period * rate
                      : origin + (config->start + chance * config->start_spread) * rate;
    smcim_waveform_reset(&self->waveform, smcim_derive_seed(seed, 1),
                         (config->frequency_hz + offset_hz) / rate);
    smcim_fading_reset(self->direction, smcim_derive_seed(seed, 2));
}

void smcim_interference_reset(smcim_interference *interference, uint64_t seed, double origin)
{
    interference->elapsed = 0;
    for (int i = 0; i < interference->count; i++) {
        reset_source(&interference->sources[i], smcim_derive_seed(seed, i), origin,
                     interference->sample_rate);
    }
}

/* Scales the samples within a pulse to the level, and zeroes the others. */
static void key_pulses(const interferer *self, double first, double rate, smcim_complex *samples)
{
    const double duration = self->config.duration > 0 ? self->config.duration * rate : INFINITY;
    const double period = self->config.period * rate;
    for (int n = 0; n < SMCIM_PIECE; n++) {
        const double age = first + n - self->start;
        const bool on = age >= 0 && (period > 0 ? fmod(age, period) : age) < duration;
        samples[n] *= on ? self->amplitude : 0;
    }
}

void smcim_interference_next(smcim_interference *interference, smcim_piece *samples)
{
    smcim_complex *heard[SMCIM_MAX_NR];
    for (int r = 0; r < interference->nr; r++) {
        heard[r] = interference->heard[r];
        memset(samples[r], 0, sizeof samples[r]);
    }
    for (int i = 0; i < interference->count; i++) {
        interferer *source = &interference->sources[i];
        smcim_piece sent = {0};
        smcim_waveform_next(&source->waveform, &sent);
        key_pulses(source, (double)interference->elapsed, interference->sample_rate, sent);
        smcim_fading_apply(source->direction, &sent, SMCIM_PIECE, heard);
        for (int r = 0; r < interference->nr; r++) {
            for (int n = 0; n < SMCIM_PIECE; n++) {
                samples[r][n] += heard[r][n];
            }
        }
    }
    interference->elapsed += SMCIM_PIECE;
}
