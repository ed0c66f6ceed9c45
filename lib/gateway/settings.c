/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/settings.h"

#include "gateway/workers.h"
#include "packet/format/modem_base.h"
#include "packet/rx/budget.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* By default. A thread's work space takes as much memory as two channels. */
enum { CHANNELS_PER_THREAD = 4 };

/* Of all channels and antennas: at 3 bytes a sample, 110 MB. */
static const double HISTORY_SAMPLES = 36.25e6;

static const int DEFAULT_SF[] = {7, 8, 9, 10, 11, 12};
static const int DEFAULT_NT[] = {1, 2, 4};

/* Half the width of the shaped signal, in bandwidths. */
static const double SIGNAL_REACH = 0.625;

typedef struct {
    const int *values;
    int count;
} int_list;

/* Leaves the default in `list` if `values` is NULL. */
static smcim_status read_list(const char *name, const int *values, int count, int low, int high,
                              int_list *list)
{
    if (!values) {
        return SMCIM_OK;
    }
    if (count < 1) {
        return SMCIM_REFUSE("%s is empty: it must have values from %d to %d", name, low, high);
    }
    for (int i = 0; i < count; i++) {
        SMCIM_TRY(smcim_check_int(name, values[i], low, high));
        for (int j = 0; j < i; j++) {
            if (values[j] == values[i]) {
                return SMCIM_REFUSE("%s has %d twice: its values must differ", name, values[i]);
            }
        }
    }
    *list = (int_list){values, count};
    return SMCIM_OK;
}

static smcim_status make_links(smcim_gateway_settings *self, const smcim_gateway_config *config)
{
    int_list sf = {DEFAULT_SF, SMCIM_COUNT(DEFAULT_SF)};
    int_list nt = {DEFAULT_NT, SMCIM_COUNT(DEFAULT_NT)};
    SMCIM_TRY(smcim_check_int("nr", config->nr, 1, SMCIM_MAX_NR));
    SMCIM_TRY(read_list("sf", config->sf, config->sf_count, 5, 12, &sf));
    SMCIM_TRY(read_list("nt", config->nt, config->nt_count, 1, SMCIM_SYNC_ANTENNAS, &nt));
    self->nr = config->nr;
    self->sf_count = sf.count;
    for (int i = 0; i < sf.count * nt.count; i++) {
        char name[32];
        (void)snprintf(name, sizeof name, "%dx%d", nt.values[i % nt.count], self->nr);
        smcim_link_config preset = SMCIM_LINK_DEFAULTS;
        SMCIM_TRY(smcim_link_preset(name, sf.values[i / nt.count], &preset));
        SMCIM_TRY(smcim_link_create(&preset, &self->links[self->link_count++]));
        /* A node with an antenna switch can only send SM-CIM, whatever the gateway's antennas. */
        if (strcmp(preset.scheme, "sm-cim") != 0 && smcim_is_power_of_two(preset.nt)) {
            preset.scheme = "sm-cim";
            SMCIM_TRY(smcim_link_create(&preset, &self->links[self->link_count++]));
        }
    }
    return SMCIM_OK;
}

static smcim_status read_modem(smcim_gateway_settings *self, const smcim_modem_config *modem)
{
    smcim_modem_base *base = NULL;
    const smcim_status status = smcim_modem_base_create(self->links[0], modem, sizeof *base, &base);
    if (status == SMCIM_OK) {
        self->modem = base->config;
    }
    smcim_modem_base_destroy(base);
    if (status == SMCIM_OK && self->modem.channel_hz != 0) {
        return SMCIM_REFUSE("channel_hz = %.10g: must be 0, as a gateway has its list of channels",
                            self->modem.channel_hz);
    }
    return status;
}

/* As long as a lone receiver's, if all channels together can afford that. */
static double default_look_back(const smcim_gateway_settings *self)
{
    int longest = 0;
    for (int i = 0; i < self->link_count; i++) {
        longest = (int)fmax(longest, smcim_preamble_length(self->links[i]));
    }
    const double samples_per_chip = 2.0 * self->nr * self->channel_count;
    return fmin(SMCIM_LOOK_BACK_CHIRPS * longest, HISTORY_SAMPLES / samples_per_chip) /
           self->modem.bandwidth;
}

double smcim_rate_needed(const smcim_gateway_settings *settings, double offset)
{
    return 2 * (fabs(offset) + SIGNAL_REACH * settings->modem.bandwidth);
}

static smcim_status check_fit(const smcim_gateway_settings *self)
{
    int furthest = 0;
    for (int c = 1; c < self->channel_count; c++) {
        if (fabs(self->channels[c] - self->centre_hz) >
            fabs(self->channels[furthest] - self->centre_hz)) {
            furthest = c;
        }
    }
    const double offset = self->channels[furthest] - self->centre_hz;
    const double margin = SIGNAL_REACH * self->modem.bandwidth;
    const double needed = smcim_rate_needed(self, offset);
    if (needed > self->modem.sample_rate) {
        return SMCIM_REFUSE("sample_rate = %.10g: must be at least %.10g, as channel %.10g lies "
                            "%.10g Hz from the centre and reaches %.10g Hz further",
                            self->modem.sample_rate, needed, self->channels[furthest], fabs(offset),
                            margin);
    }
    return SMCIM_OK;
}

static smcim_status read_channels(smcim_gateway_settings *self, const smcim_gateway_config *config)
{
    if (config->channel_count < 1 || config->channel_count > SMCIM_MAX_CHANNELS) {
        return SMCIM_REFUSE("channels has %d frequencies: must have from 1 to %d",
                            config->channel_count, SMCIM_MAX_CHANNELS);
    }
    SMCIM_REQUIRE(config->channels);
    SMCIM_TRY(smcim_check_real("centre_hz", config->centre_hz, -1e12, 1e12));
    for (int c = 0; c < config->channel_count; c++) {
        const double hz = self->channels[c] = config->channels[c];
        SMCIM_TRY(smcim_check_real("a channel", hz, -1e12, 1e12));
        for (int other = 0; other < c; other++) {
            if (self->channels[other] == hz) {
                return SMCIM_REFUSE("channels has %.10g twice: its values must differ", hz);
            }
        }
    }
    self->channel_count = config->channel_count;
    self->centre_hz = config->centre_hz;
    return check_fit(self);
}

smcim_status smcim_gateway_settings_init(smcim_gateway_settings *settings,
                                         const smcim_gateway_config *config,
                                         const smcim_modem_config *modem)
{
    *settings = (smcim_gateway_settings){0};
    smcim_gateway_config given = SMCIM_GATEWAY_DEFAULTS;
    SMCIM_TRY(smcim_read_config(&given, config, SMCIM_SIZE_THROUGH(smcim_gateway_config, threads),
                                sizeof given));
    SMCIM_TRY(make_links(settings, &given));
    SMCIM_TRY(read_modem(settings, modem));
    SMCIM_TRY(read_channels(settings, &given));
    SMCIM_TRY(smcim_budget_init(&(smcim_budget){0}, &settings->modem, settings->nr,
                                settings->channel_count, settings->sf_count, 1));
    if (settings->modem.look_back == 0) {
        settings->modem.look_back = default_look_back(settings);
    }
    SMCIM_TRY(smcim_check_int("threads", (long long)given.threads, 0, SMCIM_MAX_CHANNELS));
    if (given.threads == 0) {
        const int wanted = (settings->channel_count - 1) / CHANNELS_PER_THREAD + 1;
        given.threads = smcim_smaller(smcim_available_cpus(), wanted);
    }
    settings->threads = (int)smcim_smaller(given.threads, settings->channel_count);
    return SMCIM_OK;
}

void smcim_gateway_settings_clear(smcim_gateway_settings *settings)
{
    while (settings->link_count > 0) {
        smcim_link_destroy(settings->links[--settings->link_count]);
    }
}

smcim_status smcim_gateway_check(const smcim_gateway_config *config,
                                 const smcim_modem_config *modem)
{
    smcim_gateway_settings settings;
    const smcim_status status = smcim_gateway_settings_init(&settings, config, modem);
    smcim_gateway_settings_clear(&settings);
    return status;
}
