/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The uplink frequencies that LoRaWAN networks use for 125 kHz channels. */
#include "core/support.h"

#include <smcim/gateway.h>

#include <strings.h>

static const double SPACING_HZ = 200e3;

static const struct {
    const char *name;
    double first_hz;
    int count;
} PLANS[] = {
    {"EU868", 867.1e6, 8},   {"US915", 902.3e6, 64},  {"US915-1", 902.3e6, 8},
    {"US915-2", 903.9e6, 8}, {"US915-3", 905.5e6, 8}, {"US915-4", 907.1e6, 8},
    {"US915-5", 908.7e6, 8}, {"US915-6", 910.3e6, 8}, {"US915-7", 911.9e6, 8},
    {"US915-8", 913.5e6, 8},
};

smcim_status smcim_get_channel_plan(const char *name, smcim_channel_plan *plan)
{
    SMCIM_REQUIRE(name);
    SMCIM_REQUIRE(plan);
    for (int i = 0; i < SMCIM_COUNT(PLANS); i++) {
        if (strcasecmp(name, PLANS[i].name) == 0) {
            *plan = (smcim_channel_plan){
                .channel_count = PLANS[i].count,
                .centre_hz = PLANS[i].first_hz + SPACING_HZ * (PLANS[i].count - 1) / 2,
            };
            for (int c = 0; c < PLANS[i].count; c++) {
                plan->channels[c] = PLANS[i].first_hz + SPACING_HZ * c;
            }
            return SMCIM_OK;
        }
    }
    return SMCIM_REFUSE("channels = \"%.60s\": must be frequencies, or one of EU868, US915, and "
                        "US915-1 to US915-8",
                        name);
}
