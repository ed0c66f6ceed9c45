/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/burst_sync.h"

#include "core/simd.h"
#include "dsp/kernels.h"
#include "packet/tx/burst.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <volk/volk.h>

/* No antenna is taken to be cleaner than this share of its signal: the filters are not. */
static const float LEAST_NOISE = 1e-5F;

/* A block counts as noisier than the preamble only when it is clearly so. */
static const float NOISE_TOLERANCE = 0.85F;

static const float SHARE_BLOCKS = 3; /* that data_share remembers */

smcim_status smcim_follower_init(smcim_follower *follower, smcim_setup *setup,
                                 smcim_listener *listener, int steps)
{
    const smcim_link *link = setup->link;
    const size_t nr = link->config.nr;
    const int symbols = setup->preamble.symbols;
    follower->listener = listener;
    follower->pilots = smcim_take(&setup->pool, symbols * nr, sizeof(smcim_complex));
    follower->channel = smcim_take(&setup->pool, nr * link->config.nt, sizeof(smcim_complex));
    return smcim_tracker_init(&follower->tracker, &setup->pool, link,
                              steps > symbols ? steps : symbols);
}

void smcim_follower_start(smcim_follower *follower, const smcim_chip_grid *grid,
                          const smcim_complex *exact)
{
    /* Acquisition's timing is truest in the middle of the preamble. */
    const double middle =
        exact ? 0 : follower->listener->setup->preamble.length * SMCIM_SYNC_SYMBOLS / 2.0;
    follower->grid = *grid;
    follower->exact = exact;
    follower->symbols = follower->blocks = 0;

    memset(follower->noise, 0, sizeof follower->noise);
    smcim_timing_start(&follower->timing, middle, grid->spacing / SMCIM_PLACES_PER_CHIP - 1, exact);
}

static smcim_chip_grid grid_from(const smcim_follower *self, double chip)
{
    smcim_chip_grid grid = self->grid;
    grid.place += SMCIM_PLACES_PER_CHIP * (chip + smcim_timing_lag(&self->timing, chip));
    grid.spacing = SMCIM_PLACES_PER_CHIP * (1 + self->timing.drift);
    return grid;
}

static double block_start(const smcim_follower *self, int block)
{
    const smcim_setup *setup = self->listener->setup;
    return (double)setup->preamble.symbols * setup->preamble.length +
           (double)block * smcim_block_length(setup->link);
}

/* From the middle outwards, so that a clock offset is learnt before it matters. */
static int next_symbol(const smcim_follower *self)
{
    const int taken = self->symbols;
    if (taken >= SMCIM_SYNC_SYMBOLS) {
        return taken;
    }
    return SMCIM_SYNC_SYMBOLS / 2 + (taken % 2 ? -(taken + 1) / 2 : taken / 2);
}

int64_t smcim_follower_needs(const smcim_follower *follower)
{
    const smcim_setup *setup = follower->listener->setup;
    const bool trained = smcim_follower_trained(follower);
    const int length = trained ? smcim_block_length(setup->link) : setup->preamble.length;
    const smcim_chip_grid grid =
        grid_from(follower, trained ? block_start(follower, follower->blocks)
                                    : (double)next_symbol(follower) * length);
    return smcim_sampler_needs(&grid, length);
}

static void start_tracker(smcim_follower *self)
{
    const smcim_setup *setup = self->listener->setup;
    const smcim_preamble *preamble = &setup->preamble;
    const int nr = setup->link->config.nr;
    const int nt = setup->link->config.nt;
    const float weight = (float)preamble->length / (float)setup->link->info.length;
    float power = 0;
    for (int r = 0; r < nr; r++) {
        const float variance = self->noise[r] / (float)setup->link->info.length;
        self->gains[r] = variance > FLT_MIN ? 1 / sqrtf(variance) : 0;
        for (int s = 0; s < preamble->symbols; s++) {
            self->pilots[s * nr + r] *= self->gains[r];
            power += smcim_power(self->pilots[s * nr + r]) / (float)(preamble->symbols * nr);
        }
        for (int t = 0; self->exact && t < nt; t++) {
            self->channel[r * nt + t] = self->gains[r] * self->exact[r * nt + t];
        }
    }
    smcim_tracker *tracker = &self->tracker;
    smcim_tracker_start(tracker, fmaxf(power - 1 / weight, 0.1F / weight),
                        self->exact ? self->channel : NULL);
    for (int s = 0; s < preamble->symbols; s++) {
        smcim_observation *seen =
            tracker->steps[smcim_tracker_add_step(tracker, (s + 0.5) * weight)].observed;
        seen->antenna = smcim_preamble_antenna(preamble, s);
        seen->weight = weight;
        memcpy(seen->values, self->pilots + s * nr, nr * sizeof(smcim_complex));
    }
    smcim_tracker_settle(tracker);
}

void smcim_follower_train(smcim_follower *follower)
{
    smcim_listener *listener = follower->listener;
    const smcim_preamble *preamble = &listener->setup->preamble;
    const int nr = listener->intake.nr;
    const int symbol = next_symbol(follower);
    const int length = preamble->length;
    const float scale = 1 / (float)length;
    const smcim_complex *slope = listener->chirp_slopes[!smcim_is_middle_symbol(symbol)];
    const smcim_chip_grid grid = grid_from(follower, (double)symbol * length);
    smcim_sample_chips(&listener->sampler, &listener->intake, &grid, length, listener->chips);

    smcim_timing_evidence evidence = {.sharpness = scale * smcim_energy(slope, length)};
    for (int r = 0; r < nr; r++) {
        const smcim_complex *chips = listener->chips[r];
        const smcim_complex value =
            scale * smcim_correlate(chips, smcim_preamble_chirp(preamble, symbol), length);
        const smcim_complex tilt = scale * smcim_correlate(chips, slope, length);
        /* What neither the chirp nor a timing error explains. */
        const float rest = scale * smcim_energy(chips, length) - smcim_power(value) -
                           smcim_power(tilt) / evidence.sharpness;
        const float noise = fmaxf(rest / (1 - 2 * scale), LEAST_NOISE * smcim_power(value));
        follower->pilots[symbol * nr + r] = value;
        follower->noise[r] += noise / (float)preamble->symbols;
        if (scale * noise > FLT_MIN) {
            evidence.energy += smcim_power(value) / (scale * noise);
            evidence.gradient += crealf(conjf(value) * tilt) / (scale * noise);
            evidence.values++;
        }
    }
    smcim_timing_update(&follower->timing, (symbol + 0.5) * length, &evidence, 1);
    if (++follower->symbols == preamble->symbols) {
        start_tracker(follower);
    }
}

float smcim_follower_take_block(smcim_follower *follower, smcim_complex *despread)
{
    smcim_listener *listener = follower->listener;
    const smcim_link *link = listener->setup->link;
    const int nr = link->config.nr;
    const int nc = link->config.nc;
    const int rows = link->info.intervals * nr;
    const float length = (float)link->info.length;
    const smcim_chip_grid grid = grid_from(follower, block_start(follower, follower->blocks++));
    smcim_sample_chips(&listener->sampler, &listener->intake, &grid, smcim_block_length(link),
                       listener->chips);
    smcim_despread(listener->despreader, (const smcim_complex *const *)listener->chips, 1,
                   despread);
    for (int row = 0; row < rows; row++) {
        float *values = (float *)(despread + row * nc);
        volk_32f_s32f_multiply_32f(values, values, follower->gains[row % nr], 2 * nc);
    }
    smcim_column_energies(despread, rows, nc, listener->energies);

    const float explained = (float)link->info.codes_per_block *
                            listener->energies[smcim_index_of_max(listener->energies, nc)];
    float total = 0;
    for (int r = 0; r < nr; r++) {
        const float gain = follower->gains[r];
        total +=
            gain * (gain * smcim_energy(listener->chips[r], smcim_block_length(link))) / length;
    }
    listener->data_share +=
        (smcim_clamp(explained / total, 0, 1) - listener->data_share) / SHARE_BLOCKS;
    listener->data_end = grid.place + grid.spacing * smcim_block_length(link);
    return fmaxf(1, NOISE_TOLERANCE * (total - explained) / (length * (float)rows));
}

double smcim_follower_block_time(const smcim_follower *follower)
{
    const smcim_link_info *info = &follower->listener->setup->link->info;
    return block_start(follower, follower->blocks) / info->length - info->intervals / 2.0;
}

/* `other` is a second code in the same block, or -1. Next to a code it would pass for its slope. */
static void retime_on(smcim_follower *self, int code, int other, float confidence)
{
    const smcim_listener *listener = self->listener;
    const smcim_link *link = listener->setup->link;
    const int length = link->info.length;
    const smcim_complex *window = smcim_code_window(&link->codebook, code);
    const smcim_complex *beside = other >= 0 ? smcim_code_window(&link->codebook, other) : NULL;
    const smcim_complex *slope = listener->code_slopes + link->codebook.codes[code].offset;
    const float scale = 1 / (float)length;
    const smcim_complex likeness = beside ? scale * smcim_correlate(beside, slope, length) : 0;
    /* A slope along the code itself only turns the phase. */
    smcim_timing_evidence evidence = {
        .sharpness = scale * smcim_energy(slope, length) - smcim_power(likeness) -
                     smcim_power(scale * smcim_correlate(slope, window, length))};
    for (int r = 0; r < link->config.nr; r++) {
        const float gain = scale * self->gains[r];
        for (int i = 0; gain > 0 && i < link->info.intervals; i++, evidence.values++) {
            const smcim_complex *chips = listener->chips[r] + i * length;
            const smcim_complex value = gain * smcim_correlate(chips, window, length);
            const smcim_complex tilt =
                smcim_correlate(chips, slope, length) -
                (beside ? likeness * smcim_correlate(chips, beside, length) : 0);
            evidence.energy += smcim_power(value);
            evidence.gradient += crealf(conjf(value) * (gain * tilt));
        }
    }
    smcim_timing_update(&self->timing, smcim_follower_block_time(self) * length, &evidence,
                        confidence);
}

void smcim_follower_retime(smcim_follower *follower, const int32_t *codes, float confidence)
{
    const bool two = follower->listener->setup->link->info.codes_per_block == 2;
    retime_on(follower, codes[0], two ? codes[1] : -1, confidence);
    if (two) {
        retime_on(follower, codes[1], codes[0], confidence);
    }
}

void smcim_follower_measure(smcim_follower *follower)
{
    const smcim_setup *setup = follower->listener->setup;
    const smcim_intake *intake = &follower->listener->intake;
    const int nr = setup->link->config.nr;
    const int nt = setup->link->config.nt;
    const double length = setup->link->info.length;
    const double tiny = 1e-40;
    double snr = 0;
    smcim_tracker_predict(&follower->tracker, follower->tracker.count - 1, NULL, follower->channel);
    for (int r = 0; r < nr; r++) {
        smcim_complex *row = follower->channel + r * nt;
        snr += smcim_energy(row, nt) / (length * nt * nr);
        for (int t = 0; t < nt; t++) {
            row[t] = follower->gains[r] > 0 ? row[t] / follower->gains[r] : 0;
        }
        follower->levels[r] = (float)(10 * log10((double)smcim_energy(row, nt) / nt + tiny));
    }
    const double first_place = grid_from(follower, -SMCIM_BURST_LEAD).place;
    const double cycles_per_chip =
        SMCIM_PLACES_PER_CHIP * follower->grid.frequency + follower->tracker.spin / length;
    follower->measured = (smcim_measurements){
        .sample = (double)intake->origin + first_place * smcim_intake_step(intake),
        .snr_db = 10 * log10(snr + tiny),
        .carrier_offset_hz = cycles_per_chip * setup->config.bandwidth,
        .clock_offset_ppm = 1e6 * (1 / (1 + follower->timing.drift) - 1),
        .level_db = follower->levels,
        .channel = follower->channel,
    };
}
