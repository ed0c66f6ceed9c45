/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/burst_sync.h"

#include "dsp/kernels.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <volk/volk.h>

/* No antenna is taken to be cleaner than this share of its signal: the filters are not. */
static const float LEAST_NOISE = 1e-5F;

int64_t smcim_burst_end(const smcim_modem_base *base, const smcim_offsets *offsets, int blocks)
{
    const smcim_chip_grid last = smcim_grid_at(offsets, smcim_block_start(base, blocks) - 1, 1);
    return smcim_sampler_end(&last, 1);
}

/* From the middle outwards, so that the SFO is learnt before it matters. */
static int symbol_in_order(int taken)
{
    if (taken >= SMCIM_SYNC_SYMBOLS) {
        return taken;
    }
    return SMCIM_SYNC_SYMBOLS / 2 + (taken % 2 ? -(taken + 1) / 2 : taken / 2);
}

/* Stores a chirp's despread values, corrects the timing, and adds its share to each antenna's noise
 * variance. */
static void take_chirp(smcim_burst_sync *self, int symbol, float *noises)
{
    smcim_correlator *correlator = self->correlator;
    const smcim_waveform chirp = smcim_chirp_waveform(correlator, symbol);
    const int nr = self->history->nr;
    const int length = chirp.length;
    const float scale = 1 / (float)length;
    const smcim_chip_grid grid = smcim_grid_at(&self->offsets, (double)symbol * length, length);
    smcim_sample_chips(&correlator->sampler, self->history, &grid, length, correlator->chips);

    smcim_timing_evidence evidence = {.sharpness = scale * smcim_energy(chirp.derivative, length)};
    for (int r = 0; r < nr; r++) {
        const smcim_complex *chips = correlator->chips[r];
        const smcim_complex value = scale * smcim_correlate(chips, chirp.chips, length);
        const smcim_complex derivative = scale * smcim_correlate(chips, chirp.derivative, length);
        /* What neither the chirp nor a timing error explains. */
        const float rest = scale * smcim_energy(chips, length) - smcim_power(value) -
                           smcim_power(derivative) / evidence.sharpness;
        const float noise = fmaxf(rest / (1 - 2 * scale), LEAST_NOISE * smcim_power(value));
        correlator->pilots[symbol * nr + r] = value;
        noises[r] += noise / (float)correlator->base->preamble.symbols;
        if (scale * noise > FLT_MIN) {
            evidence.energy += smcim_power(value) / (scale * noise);
            evidence.gradient += crealf(conjf(value) * derivative) / (scale * noise);
            evidence.values++;
        }
    }
    smcim_timing_update(&self->offsets.timing, (symbol + 0.5) * length, &evidence, 1);
}

/* The chirps are the tracker's first observations. */
static void start_tracker(smcim_burst_sync *self, const smcim_complex *exact)
{
    const smcim_link *link = self->correlator->base->link;
    const smcim_preamble *preamble = &self->correlator->base->preamble;
    const int nr = link->config.nr;
    const int nt = link->config.nt;
    const float weight = (float)preamble->length / (float)link->info.length;
    smcim_complex *pilots = self->correlator->pilots;
    smcim_complex channel[SMCIM_MAX_NR * SMCIM_MAX_NT];
    float power = 0;
    for (int r = 0; r < nr; r++) {
        for (int s = 0; s < preamble->symbols; s++) {
            pilots[s * nr + r] *= self->gains[r];
            power += smcim_power(pilots[s * nr + r]) / (float)(preamble->symbols * nr);
        }
        for (int t = 0; exact && t < nt; t++) {
            channel[r * nt + t] = self->gains[r] * exact[r * nt + t];
        }
    }
    smcim_tracker *tracker = &self->tracker;
    smcim_tracker_start(tracker, nt, fmaxf(power - 1 / weight, 0.1F / weight),
                        exact ? channel : NULL);
    for (int s = 0; s < preamble->symbols; s++) {
        smcim_observation *seen =
            tracker->steps[smcim_tracker_add_step(tracker, (s + 0.5) * weight)].observed;
        seen->antenna = smcim_preamble_antenna(preamble, s);
        seen->weight = weight;
        memcpy(seen->values, pilots + s * nr, nr * sizeof(smcim_complex));
    }
    smcim_tracker_settle(tracker);
}

void smcim_burst_sync_train(smcim_burst_sync *sync, smcim_correlator *correlator,
                            const smcim_history *history, const smcim_offsets *offsets,
                            const smcim_complex *exact)
{
    sync->correlator = correlator;
    sync->history = history;
    sync->offsets = *offsets;
    sync->blocks = 0;
    float noises[SMCIM_MAX_NR] = {0};
    for (int taken = 0; taken < correlator->base->preamble.symbols; taken++) {
        take_chirp(sync, symbol_in_order(taken), noises);
    }
    for (int r = 0; r < history->nr; r++) {
        const float variance = noises[r] / (float)correlator->base->link->info.length;
        sync->gains[r] = variance > FLT_MIN ? 1 / sqrtf(variance) : 0;
    }
    start_tracker(sync, exact);
}

/* Of one or two. The energies are left as they were. */
static float sum_of_highest(float *energies, int count, int terms)
{
    float *top = energies + smcim_index_of_max(energies, count);
    const float highest = *top;
    *top = 0;
    const float second = terms == 2 ? energies[smcim_index_of_max(energies, count)] : 0;
    *top = highest;
    return highest + second;
}

float smcim_burst_sync_despread(smcim_burst_sync *sync, smcim_complex *despread)
{
    smcim_correlator *correlator = sync->correlator;
    const smcim_link *link = correlator->base->link;
    const int nr = link->config.nr;
    const int nc = link->config.nc;
    const int rows = link->info.intervals * nr;
    const int chips = smcim_block_length(link);
    const float length = (float)link->info.length;
    const smcim_chip_grid grid =
        smcim_grid_at(&sync->offsets, smcim_block_start(correlator->base, sync->blocks++), chips);
    smcim_sample_chips(&correlator->sampler, sync->history, &grid, chips, correlator->chips);
    smcim_despread(correlator->despreader, (const smcim_complex *const *)correlator->chips, 1,
                   despread);
    for (int row = 0; row < rows; row++) {
        float *values = (float *)(despread + row * nc);
        volk_32f_s32f_multiply_32f(values, values, sync->gains[row % nr], 2 * nc);
    }
    smcim_column_energies(despread, rows, nc, correlator->energies);

    sync->explained = sum_of_highest(correlator->energies, nc, link->info.codes_per_block);
    sync->total = 0;
    for (int r = 0; r < nr; r++) {
        const float gain = sync->gains[r];
        sync->total += gain * (gain * smcim_energy(correlator->chips[r], chips)) / length;
    }
    return (sync->total - sync->explained) / (length * (float)rows);
}

double smcim_burst_sync_time(const smcim_burst_sync *sync)
{
    const smcim_modem_base *base = sync->correlator->base;
    const smcim_link_info *info = &base->link->info;
    return smcim_block_start(base, sync->blocks) / info->length - info->intervals / 2.0;
}

float smcim_burst_sync_retime(smcim_burst_sync *sync, const int32_t *codes, float confidence)
{
    const smcim_link_info *info = &sync->correlator->base->link->info;
    smcim_waveform waveforms[2];
    float leaked = 0;
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        waveforms[slot] = smcim_code_waveform(sync->correlator, codes[slot]);
    }
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        const smcim_timing_evidence evidence = smcim_measure_timing(
            sync->correlator, info->intervals, waveforms, info->codes_per_block, slot, sync->gains);
        smcim_timing_update(&sync->offsets.timing, smcim_burst_sync_time(sync) * info->length,
                            &evidence, confidence);
        leaked += evidence.energy * evidence.sharpness > 0
                      ? evidence.gradient / evidence.energy * evidence.gradient / evidence.sharpness
                      : 0;
    }
    return leaked / (float)(info->intervals * info->length * sync->history->nr);
}

smcim_offsets smcim_burst_sync_offsets(const smcim_burst_sync *sync)
{
    smcim_offsets offsets = sync->offsets;
    offsets.cfo +=
        sync->tracker.cfo / (SMCIM_SAMPLES_PER_CHIP * sync->correlator->base->link->info.length);
    return offsets;
}

double smcim_burst_sync_channel(smcim_burst_sync *sync, smcim_complex *channel)
{
    const smcim_link *link = sync->correlator->base->link;
    const int nt = link->config.nt;
    const int paths = link->config.nr * nt;
    smcim_tracker_predict(&sync->tracker, sync->tracker.count - 1, NULL, channel);
    const double snr = smcim_energy(channel, paths) / ((double)link->info.length * paths);
    for (int path = 0; path < paths; path++) {
        channel[path] = sync->gains[path / nt] > 0 ? channel[path] / sync->gains[path / nt] : 0;
    }
    return snr;
}
