/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/modem_base.h"

#include "link/demapper.h"
#include "packet/format/segments.h"

#include <stdlib.h>

enum { MAX_OVERSAMPLING = 1024, MAX_BURSTS = 1024, MAX_LOOK_BACK = 1 << 24 /* chips */ };

static const char *const envelope_names[] = {"rrc", "constant"};

smcim_status smcim_choose_fec(smcim_modem_base *base, const char *fec)
{
    int rate = 0;
    SMCIM_TRY(smcim_check_choice("fec", fec, smcim_rate_names, SMCIM_RATES + 1, &rate));
    base->rate = rate == SMCIM_RATES ? smcim_auto_rate(base->link) : rate;
    base->config.fec = smcim_rate_names[base->rate];
    return SMCIM_OK;
}

smcim_status smcim_check_channel_hz(const smcim_modem_config *config, double channel_hz)
{
    const double furthest = (config->sample_rate - config->bandwidth) / 2;
    return smcim_check_real("channel_hz", channel_hz, -furthest, furthest);
}

static smcim_status read_settings(smcim_modem_base *base, const smcim_modem_config *given)
{
    smcim_modem_config *config = &base->config;
    *config = (smcim_modem_config)SMCIM_MODEM_DEFAULTS;
    SMCIM_TRY(smcim_read_config(config, given, SMCIM_SIZE_THROUGH(smcim_modem_config, detector),
                                sizeof *config));
    SMCIM_TRY(smcim_check_real("bandwidth", config->bandwidth, 1e-3, 1e10));
    base->oversampling = config->sample_rate / config->bandwidth;
    if (!(base->oversampling >= 2 && base->oversampling <= MAX_OVERSAMPLING)) {
        return SMCIM_REFUSE("sample_rate = %.9g: must be from %.9g to %.9g, which is 2 to %d times "
                            "the bandwidth",
                            config->sample_rate, 2 * config->bandwidth,
                            MAX_OVERSAMPLING * config->bandwidth, MAX_OVERSAMPLING);
    }
    SMCIM_TRY(smcim_check_real("peak", config->peak, 1e-6, 1));
    SMCIM_TRY(smcim_check_int("network_id", config->network_id, 0, UINT16_MAX));
    SMCIM_TRY(smcim_check_channel_hz(config, config->channel_hz));
    SMCIM_TRY(smcim_check_int("max_bursts", config->max_bursts, 1, MAX_BURSTS));
    SMCIM_TRY(
        smcim_check_real("look_back", config->look_back, 0, MAX_LOOK_BACK / config->bandwidth));
    SMCIM_TRY(smcim_check_real("work_limit", config->work_limit, 0, 1e6));

    int envelope = 0;
    SMCIM_TRY(smcim_check_choice("envelope", config->envelope, envelope_names, 2, &envelope));
    config->envelope = envelope_names[envelope];
    base->constant_envelope = envelope == 1;

    int detector = 0;
    SMCIM_TRY(smcim_check_choice("detector", config->detector, smcim_detector_names, 2, &detector));
    config->detector = smcim_detector_names[detector];
    return smcim_choose_fec(base, config->fec);
}

smcim_status smcim_modem_base_create(const smcim_link *link, const smcim_modem_config *config,
                                     size_t size, smcim_modem_base **object)
{
    *object = NULL;
    SMCIM_REQUIRE(link);
    smcim_modem_base *base = *object = smcim_allocate(1, size);
    if (!base) {
        return SMCIM_OUT_OF_MEMORY("the modem");
    }
    base->link = smcim_link_retain(link);
    SMCIM_TRY(read_settings(base, config));
    return smcim_preamble_init(&base->preamble, &base->arena, link);
}

void smcim_modem_base_destroy(smcim_modem_base *base)
{
    if (base) {
        smcim_arena_clear(&base->arena);
        smcim_link_destroy(base->link);
        free(base);
    }
}
