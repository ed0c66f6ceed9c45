/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/profiles.h"

#include "core/support.h"

#include <string.h>

enum { MOST_NAMED_TAPS = 12, MAX_DELAY_SAMPLES = 4096 };

/* EVA and ETU are from 3GPP TS 36.104, and the hilly terrain is COST 207's. */
static const char *const names[] = {"flat", "eva", "etu", "hilly"};
static const struct {
    int taps;
    double delay_ns[MOST_NAMED_TAPS];
    double power_db[MOST_NAMED_TAPS];
} named[] = {
    {1, {0}, {0}},
    {9,
     {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
     {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
    {9, {0, 50, 120, 200, 230, 500, 1600, 2300, 5000}, {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
    {12,
     {0, 200, 400, 600, 800, 2000, 2400, 15000, 15200, 15800, 17200, 20000},
     {-10, -8, -6, -4, 0, 0, -4, -8, -9, -10, -12, -14}},
};

static smcim_status fill(smcim_profile *profile, int taps, const double *delays, double unit_rate,
                         const double *powers_db)
{
    double total = 0;
    profile->taps = taps;
    for (int k = 0; k < taps; k++) {
        const double power_db = powers_db ? powers_db[k] : 0;
        SMCIM_TRY(smcim_check_real("tap_powers_db", power_db, -200, 200));
        profile->delay[k] = delays[k] * unit_rate;
        /* 20 us at 500 kS/s is 10 samples, however it rounds. */
        if (fabs(profile->delay[k] - rint(profile->delay[k])) < 1e-9) {
            profile->delay[k] = rint(profile->delay[k]);
        }
        profile->share[k] = pow(10, power_db / 10);
        total += profile->share[k];
    }
    for (int k = 0; k < taps; k++) {
        profile->share[k] /= total;
    }
    return SMCIM_OK;
}

smcim_status smcim_read_profile(const smcim_channel_config *config, smcim_profile *profile)
{
    const double rate = config->sample_rate;
    int index = 0;
    SMCIM_TRY(
        smcim_check_choice("multipath", config->multipath, names, SMCIM_COUNT(names), &index));
    SMCIM_TRY(smcim_check_int("tap_count", config->tap_count, 0, SMCIM_MAX_TAPS));
    const bool fades =
        strcmp(config->fading, "rayleigh") == 0 || strcmp(config->fading, "rician") == 0;
    if (index != 0 && (config->tap_count > 0 || !fades)) {
        return SMCIM_REFUSE(
            "multipath = \"%s\": needs rayleigh or rician fading, and no tap_delays", names[index]);
    }
    if (config->tap_count > 0) {
        SMCIM_REQUIRE(config->tap_delays);
        for (int k = 0; k < config->tap_count; k++) {
            SMCIM_TRY(smcim_check_real("tap_delays (seconds)", config->tap_delays[k], 0,
                                       MAX_DELAY_SAMPLES / rate));
        }
        return fill(profile, config->tap_count, config->tap_delays, rate, config->tap_powers_db);
    }
    const double longest = named[index].delay_ns[named[index].taps - 1] * 1e-9;
    if (longest * rate > MAX_DELAY_SAMPLES) {
        return SMCIM_REFUSE("sample_rate = %.9g: must be at most %.9g with multipath \"%s\"", rate,
                            MAX_DELAY_SAMPLES / longest, names[index]);
    }
    return fill(profile, named[index].taps, named[index].delay_ns, rate * 1e-9,
                named[index].power_db);
}
