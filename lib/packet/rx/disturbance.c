/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/disturbance.h"

#include "dsp/kernels.h"

#include <math.h>

/* The quiet before a burst is measured this many chirps early: a preamble that starts later than
 * that has some of its middle hidden. */
enum { QUIET_LEAD = 13, QUIET_CHIRPS = 4 };
static const float QUIET_SIGMAS = 3.6F;

/* Page's CUSUM test, in standard deviations of one block's noise. */
static const float CUSUM_SLACK = 0.55F;
static const float CUSUM_ALARM = 8;

/* A rise this far under the packet is ignored: its subtraction would not get below that. */
static const float SUBTRACTION_DEPTH = 5e-5F;

/* That rise, over the preamble's noise. */
static float undetectable(const smcim_burst_decoder *self)
{
    return SUBTRACTION_DEPTH * self->sync.tracker.power / (float)self->work->base.link->info.length;
}

/* Whether what is left of the chirp last sampled is directional or narrowband. */
static bool is_coloured(smcim_burst_decoder *self)
{
    smcim_correlator *correlator = &self->work->correlator;
    const smcim_preamble *preamble = &correlator->base->preamble;
    const int nr = self->history->nr;
    const int length = preamble->length;
    float signal = 0;
    for (int r = 0; r < nr; r++) {
        const smcim_complex value =
            smcim_correlate(correlator->chips[r], preamble->edge, length) / (float)length;
        smcim_add_scaled(correlator->chips[r], preamble->edge, -value, length);
        signal += smcim_power(value);
    }
    smcim_matrix covariance;
    const smcim_complex *const *rest = (const smcim_complex *const *)correlator->chips;
    smcim_covariance(rest, nr, length, &covariance);
    return smcim_trace(&covariance) > SMCIM_OWN_DISTORTION * signal &&
           (smcim_is_directional(&covariance, length) ||
            smcim_is_narrowband(rest, &covariance, length, 1));
}

static bool was_quieter_before(smcim_burst_decoder *self)
{
    smcim_correlator *correlator = &self->work->correlator;
    const int nr = self->history->nr;
    const int length = correlator->base->preamble.length;
    const float values = (float)(QUIET_CHIRPS * nr * length);
    float noise = 0;
    if (smcim_position_of(&self->offsets, -QUIET_LEAD * length) < 0) {
        return false;
    }
    for (int i = 0; i < QUIET_CHIRPS; i++) {
        const smcim_chip_grid grid =
            smcim_grid_at(&self->offsets, (double)(i - QUIET_LEAD) * length, length);
        smcim_sample_chips(&correlator->sampler, self->history, &grid, length, correlator->chips);
        for (int r = 0; r < nr; r++) {
            const float gain = self->sync.gains[r];
            noise += gain * (gain * smcim_energy(correlator->chips[r], length)) / values;
        }
    }
    return noise / (float)correlator->base->link->info.length <
           1 - QUIET_SIGMAS / sqrtf(values) - undetectable(self);
}

void smcim_inspect_preamble(smcim_burst_decoder *decoder)
{
    const smcim_modem_base *base = &decoder->work->base;
    const bool hides =
        decoder->sync.tracker.power > SMCIM_HIDING_SNR * (float)base->link->info.length;
    decoder->disturbed =
        is_coloured(decoder) || (hides && base->config.cancellation && was_quieter_before(decoder));
}

void smcim_watch_noise(smcim_burst_decoder *decoder, float noise)
{
    const smcim_link *link = decoder->work->base.link;
    const float sigma = 1 / sqrtf((float)(smcim_block_length(link) * link->config.nr));
    const float excess = (noise - undetectable(decoder)) / decoder->usual_noise - 1;
    decoder->rise = fmaxf(decoder->rise + excess / sigma - CUSUM_SLACK, 0);
    decoder->disturbed |= decoder->rise > CUSUM_ALARM;
    if (decoder->rise < CUSUM_ALARM / 2) {
        const int blocks = SMCIM_SYNC_SYMBOLS / link->info.intervals + decoder->sync.blocks;
        decoder->usual_noise += (fmaxf(noise, 0.5F) - decoder->usual_noise) / (float)blocks;
    }
}
