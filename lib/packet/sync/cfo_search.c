/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/cfo_search.h"

#include "core/simd.h"
#include "dsp/kernels.h"

#include <float.h>
#include <string.h>

/* In bins: cycles in a chirp. */
static double trial_offset(double trial)
{
    return (trial - (SMCIM_OFFSET_TRIALS - 1) / 2.0) / SMCIM_OFFSET_STEPS;
}

smcim_status smcim_cfo_search_init(smcim_cfo_search *search, smcim_modem_base *base)
{
    search->preamble = &base->preamble;
    search->nr = base->link->config.nr;
    for (int i = 0; i < SMCIM_SYNC_SYMBOLS * SMCIM_CHIRP_PARTS; i++) {
        float(*turns)[SMCIM_OFFSET_TRIALS] =
            search->turns[i / SMCIM_CHIRP_PARTS][i % SMCIM_CHIRP_PARTS];
        for (int trial = 0; trial < SMCIM_OFFSET_TRIALS; trial++) {
            const smcim_complex turn = smcim_phasor(-trial_offset(trial) * i / SMCIM_CHIRP_PARTS);
            turns[0][trial] = crealf(turn);
            turns[1][trial] = cimagf(turn);
        }
    }
    smcim_arena_take_rows(&base->arena, search->chips, search->nr, base->preamble.length);
    return smcim_arena_status(&base->arena);
}

/* Leaves parts whose sum over a chirp has unit variance on noise. */
static void dechirp(smcim_cfo_search *self, smcim_sampler *sampler,
                    const smcim_front_end *front_end, smcim_chip_grid grid)
{
    const int length = self->preamble->length;
    const int part = length / SMCIM_CHIRP_PARTS;
    float energies[SMCIM_MAX_NR] = {0};
    for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++, grid.place += length * grid.spacing) {
        const smcim_complex *chirp = smcim_preamble_chirp(self->preamble, s);
        smcim_sample_chips(sampler, front_end, &grid, length, self->chips);
        for (int r = 0; r < self->nr; r++) {
            energies[r] += smcim_energy(self->chips[r], length) / SMCIM_SYNC_SYMBOLS;
            for (int p = 0; p < SMCIM_CHIRP_PARTS; p++) {
                self->parts[r][s][p] =
                    smcim_correlate(self->chips[r] + p * part, chirp + p * part, part);
            }
        }
    }
    for (int r = 0; r < self->nr; r++) {
        const float scale = energies[r] > FLT_MIN ? 1 / sqrtf(energies[r]) : 0;
        for (int i = 0; i < SMCIM_SYNC_SYMBOLS * SMCIM_CHIRP_PARTS; i++) {
            self->parts[r][i / SMCIM_CHIRP_PARTS][i % SMCIM_CHIRP_PARTS] *= scale;
        }
    }
}

/* Adds one antenna's energies at eight trial offsets. */
SMCIM_KERNEL void try_offsets(const smcim_cfo_search *self, int r, int trial, float *coherent,
                              float *total)
{
    smcim_lanes paths[SMCIM_SYNC_ANTENNAS][2] = {0};
    for (int s = 0; s < SMCIM_SYNC_SYMBOLS; s++) {
        smcim_lanes re = {0};
        smcim_lanes im = {0};
        for (int p = 0; p < SMCIM_CHIRP_PARTS; p++) {
            const smcim_complex part = self->parts[r][s][p];
            const smcim_lanes turn_re = *(const smcim_lanes *)&self->turns[s][p][0][trial];
            const smcim_lanes turn_im = *(const smcim_lanes *)&self->turns[s][p][1][trial];
            re += crealf(part) * turn_re - cimagf(part) * turn_im;
            im += crealf(part) * turn_im + cimagf(part) * turn_re;
        }
        *(smcim_lanes *)(total + trial) += re * re + im * im;
        paths[smcim_preamble_sender(self->preamble, s)][0] += re;
        paths[smcim_preamble_sender(self->preamble, s)][1] += im;
    }
    const float share = (float)smcim_sync_antennas(self->preamble) / SMCIM_SYNC_SYMBOLS;
    for (int t = 0; t < SMCIM_SYNC_ANTENNAS; t++) {
        *(smcim_lanes *)(coherent + trial) +=
            share * (paths[t][0] * paths[t][0] + paths[t][1] * paths[t][1]);
    }
}

SMCIM_KERNEL void try_all(const smcim_cfo_search *self, float *coherent, float *total)
{
    for (int r = 0; r < self->nr; r++) {
        for (int trial = 0; trial < SMCIM_OFFSET_TRIALS; trial += SMCIM_LANES) {
            try_offsets(self, r, trial, coherent, total);
        }
    }
}

SMCIM_FAST void try_all_fast(const smcim_cfo_search *self, float *coherent, float *total)
{
    try_all(self, coherent, total);
}

void smcim_weigh_hypothesis(smcim_cfo_search *search, smcim_sampler *sampler,
                            const smcim_front_end *front_end, smcim_hypothesis *hypothesis)
{
    float coherent[SMCIM_OFFSET_TRIALS] = {0};
    float total[SMCIM_OFFSET_TRIALS] = {0};
    dechirp(search, sampler, front_end, hypothesis->grid);
    SMCIM_RUN(try_all, search, coherent, total);

    const int best = 1 + smcim_index_of_max(coherent + 1, SMCIM_OFFSET_TRIALS - 2);
    const double between =
        smcim_peak_offset(coherent[best - 1], coherent[best], coherent[best + 1]);
    hypothesis->grid.frequency +=
        trial_offset(best + between) / (SMCIM_SAMPLES_PER_CHIP * search->preamble->length);
    hypothesis->coherent = coherent[best];
    hypothesis->total = total[best];
}
