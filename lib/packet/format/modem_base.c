/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/modem_base.h"

#include "link/demapper.h"
#include "packet/format/segments.h"

#include <stdlib.h>

enum { MAX_OVERSAMPLING = 1024 };

static smcim_status read_settings(smcim_setup *setup, const smcim_modem_config *given)
{
    smcim_modem_config *config = &setup->config;
    *config = (smcim_modem_config)SMCIM_MODEM_DEFAULTS;
    SMCIM_TRY(smcim_read_config(config, given, SMCIM_SIZE_THROUGH(smcim_modem_config, detector),
                                sizeof *config));
    SMCIM_TRY(smcim_check_real("bandwidth", config->bandwidth, 1e-3, 1e10));
    setup->oversampling = config->sample_rate / config->bandwidth;
    if (!(setup->oversampling >= 2 && setup->oversampling <= MAX_OVERSAMPLING)) {
        return SMCIM_REFUSE("sample_rate = %.9g: must be from %.9g to %.9g, which is 2 to %d times "
                            "the bandwidth",
                            config->sample_rate, 2 * config->bandwidth,
                            MAX_OVERSAMPLING * config->bandwidth, MAX_OVERSAMPLING);
    }
    SMCIM_TRY(smcim_check_real("peak", config->peak, 1e-6, 1));
    SMCIM_TRY(smcim_check_int("network_id", config->network_id, 0, UINT16_MAX));

    int detector = 0;
    SMCIM_TRY(smcim_check_choice("detector", config->detector, smcim_detector_names, 2, &detector));
    SMCIM_TRY(
        smcim_check_choice("fec", config->fec, smcim_rate_names, SMCIM_RATES + 1, &setup->rate));
    if (setup->rate == SMCIM_RATES) {
        setup->rate = smcim_auto_rate(setup->link);
    }
    config->detector = smcim_detector_names[detector];
    config->fec = smcim_rate_names[setup->rate];
    return SMCIM_OK;
}

smcim_status smcim_setup_create(const smcim_link *link, const smcim_modem_config *config,
                                size_t size, smcim_setup **object)
{
    *object = NULL;
    SMCIM_REQUIRE(link);
    smcim_setup *setup = *object = smcim_allocate(1, size);
    if (!setup) {
        return SMCIM_OUT_OF_MEMORY("the modem");
    }
    setup->link = smcim_link_retain(link);
    SMCIM_TRY(read_settings(setup, config));
    return smcim_preamble_init(&setup->preamble, &setup->pool, link);
}

void smcim_setup_destroy(smcim_setup *setup)
{
    if (setup) {
        smcim_pool_clear(&setup->pool);
        smcim_link_destroy(setup->link);
        free(setup);
    }
}
