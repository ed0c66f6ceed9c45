/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/cfo_search.h"

#include "core/simd.h"
#include "dsp/kernels.h"
#include "dsp/median.h"

#include <float.h>

enum { PARTS = SMCIM_SYNC_SYMBOLS * SMCIM_CHIRP_PARTS };

/* Another signal's chirp may fall on one of ours. So none counts for more than this many times the
 * median chirp, and the noise. */
static const float LARGEST_CHIRP = 4;

/* By trial offset. */
typedef struct {
    float coherent[SMCIM_OFFSET_TRIALS];
    float middle[SMCIM_OFFSET_TRIALS];
    float edges[SMCIM_OFFSET_TRIALS];
} trial_energies;

/* In bins. */
static double trial_offset(double trial)
{
    return (trial - (SMCIM_OFFSET_TRIALS - 1) / 2.0) / SMCIM_OFFSET_STEPS;
}

smcim_status smcim_cfo_search_init(smcim_cfo_search *search, smcim_modem_base *base)
{
    search->nr = base->link->config.nr;
    for (int i = 0; i < PARTS; i++) {
        float(*phasors)[SMCIM_OFFSET_TRIALS] =
            search->phasors[i / SMCIM_CHIRP_PARTS][i % SMCIM_CHIRP_PARTS];
        for (int trial = 0; trial < SMCIM_OFFSET_TRIALS; trial++) {
            const smcim_complex phasor = smcim_phasor(-trial_offset(trial) * i / SMCIM_CHIRP_PARTS);
            phasors[0][trial] = crealf(phasor);
            phasors[1][trial] = cimagf(phasor);
        }
    }
    smcim_arena_take_rows(&base->arena, search->chips, search->nr, base->preamble.length);
    return smcim_sampler_init(&search->sampler, &base->arena, search->nr);
}

static void scale_parts(smcim_cfo_search *self, int r, int symbol, float scale)
{
    for (int p = 0; p < SMCIM_CHIRP_PARTS; p++) {
        self->parts[r][symbol][p] *= scale;
    }
}

static double chirp_energy(const smcim_cfo_search *self, int symbol)
{
    double energy = 0;
    for (int r = 0; r < self->nr; r++) {
        double complex sum = 0;
        for (int p = 0; p < SMCIM_CHIRP_PARTS; p++) {
            sum += self->parts[r][symbol][p];
        }
        energy += creal(sum) * creal(sum) + cimag(sum) * cimag(sum);
    }
    return energy;
}

/* Gives a chirp's sum unit variance on noise, whatever each antenna's gain, and whatever an AGC or
 * a pulse did to each symbol. `energies` are those of the chips. */
static void normalise(smcim_cfo_search *self, float (*energies)[SMCIM_SYNC_SYMBOLS])
{
    float means[SMCIM_MAX_NR] = {0};
    float levels[SMCIM_SYNC_SYMBOLS] = {0};
    int live = 0;
    for (int r = 0; r < self->nr; r++) {
        for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++) {
            means[r] += energies[r][s] / SMCIM_SYNC_SYMBOLS;
        }
        for (int s = 0; means[r] > FLT_MIN && s < SMCIM_SYNC_SYMBOLS; s++) {
            levels[s] += energies[r][s] / means[r];
        }
        live += means[r] > FLT_MIN;
    }
    for (int i = 0; i < self->nr * SMCIM_SYNC_SYMBOLS; i++) {
        const int r = i / SMCIM_SYNC_SYMBOLS;
        const int s = i % SMCIM_SYNC_SYMBOLS;
        const float variance = means[r] > FLT_MIN ? means[r] * (levels[s] / (float)live) : 0;
        scale_parts(self, r, s, variance > FLT_MIN ? 1 / sqrtf(variance) : 0);
    }
}

static void limit_chirps(smcim_cfo_search *self)
{
    float energies[SMCIM_SYNC_SYMBOLS];
    for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++) {
        energies[s] = (float)chirp_energy(self, s);
    }
    self->median = smcim_median(energies, SMCIM_SYNC_SYMBOLS);
    const float largest = LARGEST_CHIRP * (self->median + 1);
    for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++) {
        const float energy = (float)chirp_energy(self, s);
        for (int r = 0; energy > largest && r < self->nr; r++) {
            scale_parts(self, r, s, sqrtf(largest / energy));
        }
    }
}

double smcim_dechirp_preamble(smcim_cfo_search *search, const smcim_preamble *preamble,
                              const smcim_history *history, const smcim_offsets *offsets)
{
    const int length = preamble->length;
    const int part = length / SMCIM_CHIRP_PARTS;
    float energies[SMCIM_MAX_NR][SMCIM_SYNC_SYMBOLS];
    for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++) {
        const smcim_complex *chirp = smcim_preamble_chirp(preamble, s);
        const smcim_chip_grid grid = smcim_grid_at(offsets, (double)s * length, length);
        smcim_sample_chips(&search->sampler, history, &grid, length, search->chips);
        for (int r = 0; r < search->nr; r++) {
            energies[r][s] = smcim_energy(search->chips[r], length);
            for (int p = 0; p < SMCIM_CHIRP_PARTS; p++) {
                search->parts[r][s][p] =
                    smcim_correlate(search->chips[r] + p * part, chirp + p * part, part);
            }
        }
    }
    const float energy = smcim_energy_of_parts(search, 0);
    normalise(search, energies);
    limit_chirps(search);
    return energy;
}

float smcim_energy_of_parts(const smcim_cfo_search *search, int skipped)
{
    float energy = 0;
    for (int r = 0; r < search->nr; r++) {
        for (int s = SMCIM_EDGE_SYMBOLS; smcim_is_middle_symbol(s); s++) {
            for (int p = skipped; p < SMCIM_CHIRP_PARTS - skipped; p++) {
                energy += smcim_power(search->parts[r][s][p]);
            }
        }
    }
    return energy;
}

/* Adds one antenna's energies at eight trial offsets. */
SMCIM_KERNEL void try_offsets(const smcim_cfo_search *self, const smcim_preamble *preamble, int r,
                              int trial, trial_energies *energies)
{
    smcim_lanes paths[SMCIM_SYNC_ANTENNAS][2] = {0};
    for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++) {
        smcim_lanes re = {0};
        smcim_lanes im = {0};
        for (int p = 0; p < SMCIM_CHIRP_PARTS; p++) {
            const smcim_complex part = self->parts[r][s][p];
            const smcim_lanes phasor_re = *(const smcim_lanes *)&self->phasors[s][p][0][trial];
            const smcim_lanes phasor_im = *(const smcim_lanes *)&self->phasors[s][p][1][trial];
            re += crealf(part) * phasor_re - cimagf(part) * phasor_im;
            im += crealf(part) * phasor_im + cimagf(part) * phasor_re;
        }
        float *sums = smcim_is_middle_symbol(s) ? energies->middle : energies->edges;
        *(smcim_lanes *)(sums + trial) += re * re + im * im;
        const int sender = smcim_preamble_sender(preamble, s);
        paths[sender][0] += re;
        paths[sender][1] += im;
    }
    const float share = (float)smcim_sync_antennas(preamble) / SMCIM_SYNC_SYMBOLS;
    for (int t = 0; t < SMCIM_SYNC_ANTENNAS; t++) {
        *(smcim_lanes *)(energies->coherent + trial) +=
            share * (paths[t][0] * paths[t][0] + paths[t][1] * paths[t][1]);
    }
}

SMCIM_KERNEL void try_all(const smcim_cfo_search *self, const smcim_preamble *preamble,
                          trial_energies *energies)
{
    for (int r = 0; r < self->nr; r++) {
        for (int trial = 0; trial < SMCIM_OFFSET_TRIALS; trial += SMCIM_LANES) {
            try_offsets(self, preamble, r, trial, energies);
        }
    }
}

SMCIM_FAST void try_all_fast(const smcim_cfo_search *self, const smcim_preamble *preamble,
                             trial_energies *energies)
{
    try_all(self, preamble, energies);
}

/* Returns the best trial, and sets the offset between it and its neighbours. */
static int best_trial(const float *energies, double *offset)
{
    const int best = 1 + smcim_index_of_max(energies + 1, SMCIM_OFFSET_TRIALS - 2);
    *offset = trial_offset(
        best + smcim_peak_offset(energies[best - 1], energies[best], energies[best + 1]));
    return best;
}

smcim_preamble_fit smcim_fit_preamble(const smcim_cfo_search *search,
                                      const smcim_preamble *preamble)
{
    trial_energies energies = {0};
    float totals[SMCIM_OFFSET_TRIALS];
    smcim_count_work(SMCIM_WORK_CFO_FIT, search->nr);
    SMCIM_RUN(try_all, search, preamble, &energies);
    for (int trial = 0; trial < SMCIM_OFFSET_TRIALS; trial++) {
        totals[trial] = energies.middle[trial] + energies.edges[trial];
    }
    smcim_preamble_fit fit = {0};
    const int coherent = best_trial(energies.coherent, &fit.coherent_cfo);
    const int noncoherent = best_trial(totals, &fit.noncoherent_cfo);
    fit.coherent = energies.coherent[coherent];
    fit.coherent_total = totals[coherent];
    fit.total = totals[noncoherent];
    fit.edges = energies.edges[noncoherent];
    return fit;
}
