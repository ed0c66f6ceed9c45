/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A gateway's settings, checked and with the defaults filled in. */
#ifndef SMCIM_GATEWAY_SETTINGS_H
#define SMCIM_GATEWAY_SETTINGS_H

#include <smcim/gateway.h>

enum { SMCIM_GATEWAY_LINKS = 8 * 4 * 2 }; /* every SF with every nt, in two schemes */

typedef struct {
    smcim_modem_config modem; /* at the wideband rate */
    double channels[SMCIM_MAX_CHANNELS];
    double centre_hz;
    int channel_count;
    int nr;
    int sf_count;
    int threads; /* from 1 to channel_count */
    smcim_link *links[SMCIM_GATEWAY_LINKS];
    int link_count;
} smcim_gateway_settings;

/* Clear them even after a failure. */
smcim_status smcim_gateway_settings_init(smcim_gateway_settings *settings,
                                         const smcim_gateway_config *config,
                                         const smcim_modem_config *modem);
void smcim_gateway_settings_clear(smcim_gateway_settings *settings);

/* The least sample rate that holds a channel so many Hz from the centre. */
double smcim_rate_needed(const smcim_gateway_settings *settings, double offset);

#endif
