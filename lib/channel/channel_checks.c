/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/channel_checks.h"

#include "core/support.h"

#include <math.h>
#include <string.h>

enum { RAYLEIGH, RICIAN, FIXED, AWGN, REPLAY };

static smcim_status check_gains(const char *name, const double *gains_db, int count)
{
    for (int i = 0; gains_db && i < count; i++) {
        SMCIM_TRY(smcim_check_real(name, gains_db[i], -INFINITY, 100));
    }
    return SMCIM_OK;
}

static smcim_status check_matrix(const smcim_channel_config *config, int fading)
{
    if (!config->matrix) {
        return fading == FIXED ? SMCIM_REFUSE("matrix is missing: fading \"fixed\" needs one")
                               : SMCIM_OK;
    }
    if (fading != FIXED && fading != RICIAN) {
        return SMCIM_REFUSE("fading = \"%s\": with a matrix it must be fixed or rician",
                            config->fading);
    }
    for (int p = 0; p < config->nr * config->nt; p++) {
        SMCIM_TRY(smcim_check_real("|matrix entry|", cabsf(config->matrix[p]), 0, 1e12));
    }
    return SMCIM_OK;
}

static smcim_status check_replay(const smcim_channel_config *config, int fading)
{
    if (!config->matrices) {
        return fading == REPLAY ? SMCIM_REFUSE("matrices are missing: fading \"replay\" needs them")
                                : SMCIM_OK;
    }
    if (fading != REPLAY) {
        return SMCIM_REFUSE("fading = \"%s\": with matrices it must be replay", config->fading);
    }
    if (config->tap_count > 0 || (config->multipath && strcmp(config->multipath, "flat") != 0)) {
        return SMCIM_REFUSE("fading = \"replay\": its matrices are flat, so it takes no multipath");
    }
    return SMCIM_OK;
}

static smcim_status check_fading(const smcim_channel_config *config)
{
    static const char *const names[] = {"rayleigh", "rician", "fixed", "awgn", "replay"};
    int fading = 0;
    SMCIM_TRY(smcim_check_choice("fading", config->fading, names, SMCIM_COUNT(names), &fading));
    SMCIM_TRY(check_matrix(config, fading));
    SMCIM_TRY(check_replay(config, fading));
    SMCIM_TRY(smcim_check_real("rician_k", config->rician_k, 0, 1e9));
    SMCIM_TRY(smcim_check_int("block_length", config->block_length, 0, INT64_MAX));
    SMCIM_TRY(smcim_check_real("tx_correlation", config->tx_correlation, 0, 1));
    SMCIM_TRY(smcim_check_real("rx_correlation", config->rx_correlation, 0, 1));
    SMCIM_TRY(smcim_check_real("doppler_hz", config->doppler_hz, 0, config->sample_rate / 10));
    if (fading >= FIXED &&
        config->doppler_hz + config->tx_correlation + config->rx_correlation > 0) {
        return SMCIM_REFUSE("fading = \"%s\": with Doppler or correlation it must be rayleigh or "
                            "rician",
                            config->fading);
    }
    return smcim_check_real("csi_variance", config->csi_variance, 0, 1e6);
}

smcim_status smcim_read_channel_config(smcim_channel_config *config,
                                       const smcim_channel_config *given)
{
    *config = (smcim_channel_config)SMCIM_CHANNEL_DEFAULTS;
    return smcim_read_config(config, given, SMCIM_SIZE_THROUGH(smcim_channel_config, rx_gain_db),
                             sizeof *config);
}

smcim_status smcim_check_channel(const smcim_channel_config *config)
{
    SMCIM_TRY(smcim_check_int("nt", config->nt, 1, SMCIM_MAX_NT));
    SMCIM_TRY(smcim_check_int("nr", config->nr, 1, SMCIM_MAX_NR));
    SMCIM_TRY(smcim_check_real("sample_rate", config->sample_rate, 1e-3, 1e12));
    SMCIM_TRY(check_fading(config));
    SMCIM_TRY(
        smcim_check_real("phase_noise_hz", config->phase_noise_hz, 0, config->sample_rate / 100));
    SMCIM_TRY(smcim_check_real("dc_i", config->dc_i, -1e12, 1e12));
    SMCIM_TRY(smcim_check_real("dc_q", config->dc_q, -1e12, 1e12));
    SMCIM_TRY(smcim_check_real("iq_gain_db", config->iq_gain_db, -20, 20));
    SMCIM_TRY(smcim_check_real("iq_phase_degrees", config->iq_phase_degrees, -45, 45));
    SMCIM_TRY(
        smcim_check_int("interferer_count", config->interferer_count, 0, SMCIM_MAX_INTERFERERS));
    if (config->interferer_count > 0) {
        SMCIM_REQUIRE(config->interferers);
    }
    SMCIM_TRY(check_gains("tx_gain_db", config->tx_gain_db, config->nt));
    return check_gains("rx_gain_db", config->rx_gain_db, config->nr);
}
