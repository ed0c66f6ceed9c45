/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/disturbance.h"

#include "dsp/kernels.h"

#include <math.h>

/* The noise before a burst is measured from this many chirps early. A preamble that begins after
 * that measurement has some of its middle hidden. */
enum { EARLIER_LEAD = 14, EARLIER_CHIRPS = 8 };
static const float EARLIER_SIGMAS = 2.6F;

/* Page's CUSUM test, in standard deviations of one block's noise. */
static const float CUSUM_SLACK = 0.3F;
static const float WEAK_CUSUM_SLACK = 1; /* where only the metadata hangs on it */
static const float CUSUM_ALARM = 10;

/* A rise this far under the packet is ignored: its subtraction would not get below that. */
static const float SUBTRACTION_DEPTH = 5e-5F;

static bool can_hide(const smcim_burst_decoder *self)
{
    return self->sync.tracker.power > SMCIM_HIDING_SNR * (float)self->work->base.link->info.length;
}

/* The rise that is ignored, over the preamble's noise. */
static float undetectable(const smcim_burst_decoder *self)
{
    return SUBTRACTION_DEPTH * self->sync.tracker.power / (float)self->work->base.link->info.length;
}

/* Whether what is left of the chirp last sampled is directional, narrowband or spurs. */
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
           (self->history->has_spurs || smcim_is_directional(&covariance, length) ||
            smcim_is_narrowband(rest, &covariance, length, 1));
}

/* The noise before the burst, over the preamble's; infinity at the start of a stream. */
static float earlier_noise(smcim_burst_decoder *self)
{
    smcim_correlator *correlator = &self->work->correlator;
    const int nr = self->history->nr;
    const int length = correlator->base->preamble.length;
    if (smcim_position_of(&self->offsets, -EARLIER_LEAD * length) < 0) {
        return INFINITY;
    }
    float noise = 0;
    for (int i = 0; i < EARLIER_CHIRPS; i++) {
        const smcim_chip_grid grid =
            smcim_grid_at(&self->offsets, (double)(i - EARLIER_LEAD) * length, length);
        smcim_sample_chips(&correlator->sampler, self->history, &grid, length, correlator->chips);
        for (int r = 0; r < nr; r++) {
            const float gain = self->sync.gains[r];
            noise += gain * (gain * smcim_energy(correlator->chips[r], length)) /
                     (float)(EARLIER_CHIRPS * nr * length);
        }
    }
    return noise / (float)correlator->base->link->info.length;
}

void smcim_inspect_preamble(smcim_burst_decoder *decoder)
{
    const smcim_modem_base *base = &decoder->work->base;
    decoder->disturbed = is_coloured(decoder);
    decoder->earlier_noise =
        can_hide(decoder) && base->config.cancellation ? earlier_noise(decoder) : INFINITY;
}

/* Two tests: whether the noise has risen during the burst, and whether it is higher than before it.
 */
void smcim_watch_noise(smcim_burst_decoder *decoder, float noise)
{
    enum { TESTED_EVERY = 16 }; /* intervals */
    const smcim_modem_base *base = &decoder->work->base;
    const smcim_link *link = base->link;
    const int blocks = SMCIM_SYNC_SYMBOLS / link->info.intervals + decoder->sync.blocks;
    const float values = (float)(smcim_block_length(link) * link->config.nr);
    /* Each code that was taken out took its share of the noise along. */
    noise = noise / (1 - (float)link->info.codes_per_block / (float)(link->info.length + 1)) -
            undetectable(decoder);
    decoder->rise = fmaxf(decoder->rise + (noise / decoder->mean_noise - 1) * sqrtf(values) -
                              (can_hide(decoder) ? CUSUM_SLACK : WEAK_CUSUM_SLACK),
                          0);
    decoder->mean_noise += (fmaxf(noise, 0.5F) - decoder->mean_noise) / (float)blocks;
    decoder->disturbed |= decoder->rise > CUSUM_ALARM;
    if (blocks * link->info.intervals % TESTED_EVERY == 0) {
        const float earlier_values =
            (float)(EARLIER_CHIRPS * base->preamble.length * link->config.nr);
        const float sigma = sqrtf(1 / earlier_values + 1 / ((float)blocks * values));
        decoder->disturbed |=
            decoder->mean_noise > decoder->earlier_noise * (1 + EARLIER_SIGMAS * sigma);
    }
}
