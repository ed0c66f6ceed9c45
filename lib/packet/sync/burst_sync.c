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

smcim_status smcim_burst_sync_init(smcim_burst_sync *sync, smcim_modem_base *base,
                                   smcim_burst_finder *finder, int steps)
{
    const smcim_link *link = base->link;
    const size_t nr = link->config.nr;
    const int symbols = base->preamble.symbols;
    sync->finder = finder;
    sync->pilots = smcim_arena_take(&base->arena, symbols * nr, sizeof(smcim_complex));
    sync->channel = smcim_arena_take(&base->arena, nr * link->config.nt, sizeof(smcim_complex));
    return smcim_tracker_init(&sync->tracker, &base->arena, link,
                              steps > symbols ? steps : symbols);
}

void smcim_burst_sync_start(smcim_burst_sync *sync, const smcim_chip_grid *grid,
                            const smcim_complex *exact)
{
    /* Acquisition's timing is truest in the middle of the preamble. */
    const double middle =
        exact ? 0 : sync->finder->base->preamble.length * SMCIM_SYNC_SYMBOLS / 2.0;
    sync->grid = *grid;
    sync->exact = exact;
    sync->symbols = sync->blocks = 0;

    memset(sync->noise, 0, sizeof sync->noise);
    smcim_timing_start(&sync->timing, middle, grid->spacing / SMCIM_SAMPLES_PER_CHIP - 1, exact);
}

static smcim_chip_grid grid_from(const smcim_burst_sync *self, double chip)
{
    smcim_chip_grid grid = self->grid;
    grid.place += SMCIM_SAMPLES_PER_CHIP * (chip + smcim_timing_lag(&self->timing, chip));
    grid.spacing = SMCIM_SAMPLES_PER_CHIP * (1 + self->timing.sfo);
    return grid;
}

static double block_start(const smcim_burst_sync *self, int block)
{
    const smcim_modem_base *base = self->finder->base;
    return (double)base->preamble.symbols * base->preamble.length +
           (double)block * smcim_block_length(base->link);
}

/* From the middle outwards, so that a clock offset is learnt before it matters. */
static int next_symbol(const smcim_burst_sync *self)
{
    const int taken = self->symbols;
    if (taken >= SMCIM_SYNC_SYMBOLS) {
        return taken;
    }
    return SMCIM_SYNC_SYMBOLS / 2 + (taken % 2 ? -(taken + 1) / 2 : taken / 2);
}

int64_t smcim_burst_sync_needs(const smcim_burst_sync *sync)
{
    const smcim_modem_base *base = sync->finder->base;
    const bool trained = smcim_burst_sync_trained(sync);
    const int length = trained ? smcim_block_length(base->link) : base->preamble.length;
    const smcim_chip_grid grid = grid_from(sync, trained ? block_start(sync, sync->blocks)
                                                         : (double)next_symbol(sync) * length);
    return smcim_sampler_needs(&grid, length);
}

static void start_tracker(smcim_burst_sync *self)
{
    const smcim_modem_base *base = self->finder->base;
    const smcim_preamble *preamble = &base->preamble;
    const int nr = base->link->config.nr;
    const int nt = base->link->config.nt;
    const float weight = (float)preamble->length / (float)base->link->info.length;
    float power = 0;
    for (int r = 0; r < nr; r++) {
        const float variance = self->noise[r] / (float)base->link->info.length;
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

void smcim_burst_sync_train(smcim_burst_sync *sync)
{
    smcim_burst_finder *finder = sync->finder;
    const smcim_preamble *preamble = &finder->base->preamble;
    const int nr = finder->front_end.nr;
    const int symbol = next_symbol(sync);
    const int length = preamble->length;
    const float scale = 1 / (float)length;
    const smcim_complex *slope = finder->chirp_slopes[!smcim_is_middle_symbol(symbol)];
    const smcim_chip_grid grid = grid_from(sync, (double)symbol * length);
    smcim_sample_chips(&finder->sampler, &finder->front_end, &grid, length, finder->chips);

    smcim_timing_evidence evidence = {.sharpness = scale * smcim_energy(slope, length)};
    for (int r = 0; r < nr; r++) {
        const smcim_complex *chips = finder->chips[r];
        const smcim_complex value =
            scale * smcim_correlate(chips, smcim_preamble_chirp(preamble, symbol), length);
        const smcim_complex tilt = scale * smcim_correlate(chips, slope, length);
        /* What neither the chirp nor a timing error explains. */
        const float rest = scale * smcim_energy(chips, length) - smcim_power(value) -
                           smcim_power(tilt) / evidence.sharpness;
        const float noise = fmaxf(rest / (1 - 2 * scale), LEAST_NOISE * smcim_power(value));
        sync->pilots[symbol * nr + r] = value;
        sync->noise[r] += noise / (float)preamble->symbols;
        if (scale * noise > FLT_MIN) {
            evidence.energy += smcim_power(value) / (scale * noise);
            evidence.gradient += crealf(conjf(value) * tilt) / (scale * noise);
            evidence.values++;
        }
    }
    smcim_timing_update(&sync->timing, (symbol + 0.5) * length, &evidence, 1);
    if (++sync->symbols == preamble->symbols) {
        start_tracker(sync);
    }
}

float smcim_burst_sync_take_block(smcim_burst_sync *sync, smcim_complex *despread)
{
    smcim_burst_finder *finder = sync->finder;
    const smcim_link *link = finder->base->link;
    const int nr = link->config.nr;
    const int nc = link->config.nc;
    const int rows = link->info.intervals * nr;
    const float length = (float)link->info.length;
    const smcim_chip_grid grid = grid_from(sync, block_start(sync, sync->blocks++));
    smcim_sample_chips(&finder->sampler, &finder->front_end, &grid, smcim_block_length(link),
                       finder->chips);
    smcim_despread(finder->despreader, (const smcim_complex *const *)finder->chips, 1, despread);
    for (int row = 0; row < rows; row++) {
        float *values = (float *)(despread + row * nc);
        volk_32f_s32f_multiply_32f(values, values, sync->gains[row % nr], 2 * nc);
    }
    smcim_column_energies(despread, rows, nc, finder->energies);

    const float explained = (float)link->info.codes_per_block *
                            finder->energies[smcim_index_of_max(finder->energies, nc)];
    float total = 0;
    for (int r = 0; r < nr; r++) {
        const float gain = sync->gains[r];
        total += gain * (gain * smcim_energy(finder->chips[r], smcim_block_length(link))) / length;
    }
    finder->data_share +=
        (smcim_clamp(explained / total, 0, 1) - finder->data_share) / SHARE_BLOCKS;
    finder->data_end = grid.place + grid.spacing * smcim_block_length(link);
    return fmaxf(1, NOISE_TOLERANCE * (total - explained) / (length * (float)rows));
}

double smcim_burst_sync_block_time(const smcim_burst_sync *sync)
{
    const smcim_link_info *info = &sync->finder->base->link->info;
    return block_start(sync, sync->blocks) / info->length - info->intervals / 2.0;
}

/* `other` is a second code in the same block, or -1. Next to a code it would pass for its slope. */
static void retime_on(smcim_burst_sync *self, int code, int other, float confidence)
{
    const smcim_burst_finder *finder = self->finder;
    const smcim_link *link = finder->base->link;
    const int length = link->info.length;
    const smcim_complex *window = smcim_code_window(&link->codebook, code);
    const smcim_complex *beside = other >= 0 ? smcim_code_window(&link->codebook, other) : NULL;
    const smcim_complex *slope = finder->code_slopes + link->codebook.codes[code].offset;
    const float scale = 1 / (float)length;
    const smcim_complex likeness = beside ? scale * smcim_correlate(beside, slope, length) : 0;
    /* A slope along the code itself only turns the phase. */
    smcim_timing_evidence evidence = {
        .sharpness = scale * smcim_energy(slope, length) - smcim_power(likeness) -
                     smcim_power(scale * smcim_correlate(slope, window, length))};
    for (int r = 0; r < link->config.nr; r++) {
        const float gain = scale * self->gains[r];
        for (int i = 0; gain > 0 && i < link->info.intervals; i++, evidence.values++) {
            const smcim_complex *chips = finder->chips[r] + i * length;
            const smcim_complex value = gain * smcim_correlate(chips, window, length);
            const smcim_complex tilt =
                smcim_correlate(chips, slope, length) -
                (beside ? likeness * smcim_correlate(chips, beside, length) : 0);
            evidence.energy += smcim_power(value);
            evidence.gradient += crealf(conjf(value) * (gain * tilt));
        }
    }
    smcim_timing_update(&self->timing, smcim_burst_sync_block_time(self) * length, &evidence,
                        confidence);
}

void smcim_burst_sync_retime(smcim_burst_sync *sync, const int32_t *codes, float confidence)
{
    const bool two = sync->finder->base->link->info.codes_per_block == 2;
    retime_on(sync, codes[0], two ? codes[1] : -1, confidence);
    if (two) {
        retime_on(sync, codes[1], codes[0], confidence);
    }
}

void smcim_burst_sync_measure(smcim_burst_sync *sync)
{
    const smcim_modem_base *base = sync->finder->base;
    const smcim_front_end *front_end = &sync->finder->front_end;
    const int nr = base->link->config.nr;
    const int nt = base->link->config.nt;
    const double length = base->link->info.length;
    const double tiny = 1e-40;
    double snr = 0;
    smcim_tracker_predict(&sync->tracker, sync->tracker.count - 1, NULL, sync->channel);
    for (int r = 0; r < nr; r++) {
        smcim_complex *row = sync->channel + r * nt;
        snr += smcim_energy(row, nt) / (length * nt * nr);
        for (int t = 0; t < nt; t++) {
            row[t] = sync->gains[r] > 0 ? row[t] / sync->gains[r] : 0;
        }
        sync->levels[r] = (float)(10 * log10((double)smcim_energy(row, nt) / nt + tiny));
    }
    const double first_place = grid_from(sync, -SMCIM_BURST_LEAD).place;
    const double cycles_per_chip =
        SMCIM_SAMPLES_PER_CHIP * sync->grid.frequency + sync->tracker.cfo / length;
    sync->measured = (smcim_measurements){
        .sample = (double)front_end->origin + first_place * smcim_front_end_step(front_end),
        .snr_db = 10 * log10(snr + tiny),
        .carrier_offset_hz = cycles_per_chip * base->config.bandwidth,
        .clock_offset_ppm = 1e6 * (1 / (1 + sync->timing.sfo) - 1),
        .level_db = sync->levels,
        .channel = sync->channel,
        .antenna_lag = sync->lags,
    };
}
