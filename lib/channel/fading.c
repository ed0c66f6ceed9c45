/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/fading.h"

#include "channel/doppler.h"
#include "channel/matrix_set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_PATHS = SMCIM_MAX_NR * SMCIM_MAX_NT,
    KNOTS_PER_CYCLE = 128, /* a line between such knots is within -70 dB of the moving path */
    MAX_KNOT_SPACING = 1 << 20,
};

struct smcim_fading {
    smcim_channel_config config;     /* its pointers are not kept valid */
    smcim_random random;             /* draws H */
    smcim_random error_random;       /* draws the CSI error, so that it leaves H alone */
    smcim_moving_path *moving;       /* [nr][nt] with Doppler, else NULL */
    smcim_matrix_set replayed;       /* empty unless the fading is "replay" */
    uint64_t knot_spacing;           /* with Doppler H is exact this often, and linear between */
    uint64_t since_knot;             /* samples since `h` was exact */
    uint64_t left_in_block;          /* samples until the next draw */
    float scattered;                 /* amplitude of the part that fades */
    float gain[MAX_PATHS];           /* of each path's two antennas */
    smcim_complex direct[MAX_PATHS]; /* the part that does not fade */
    smcim_complex h[MAX_PATHS];      /* of this block, or at the last knot */
    smcim_complex next[MAX_PATHS];   /* at the next knot */
    smcim_complex slope[MAX_PATHS];  /* change per sample */
    smcim_complex error[MAX_PATHS];  /* CSI error of this block */
};

/* A first-order recursion along each axis is the Cholesky factor of r^|i - j|. */
void smcim_correlate_paths(smcim_complex *h, int nr, int nt, float rx_correlation,
                           float tx_correlation)
{
    const float tx_fresh = sqrtf(1 - tx_correlation * tx_correlation);
    for (int r = 0; tx_correlation > 0 && r < nr; r++) {
        for (int p = r * nt + 1; p < (r + 1) * nt; p++) {
            h[p] = tx_correlation * h[p - 1] + tx_fresh * h[p];
        }
    }
    const float rx_fresh = sqrtf(1 - rx_correlation * rx_correlation);
    for (int p = nt; rx_correlation > 0 && p < nr * nt; p++) {
        h[p] = rx_correlation * h[p - nt] + rx_fresh * h[p];
    }
}

static double direct_share(const smcim_channel_config *config)
{
    if (strcmp(config->fading, "rician") == 0) {
        return config->rician_k / (config->rician_k + 1);
    }
    return strcmp(config->fading, "rayleigh") == 0 || config->matrices ? 0 : 1;
}

smcim_status smcim_fading_create(const smcim_channel_config *config, double share, bool first,
                                 smcim_fading **made)
{
    smcim_fading *fading = *made = smcim_allocate(1, sizeof *fading);
    if (!fading) {
        return SMCIM_OUT_OF_MEMORY("the channel's fading");
    }
    fading->config = *config;
    const int nt = config->nt;
    const double dft_size = fmax(nt, config->nr);
    fading->config.csi_variance *= first;
    const bool rician = strcmp(config->fading, "rician") == 0;
    const double direct_power = direct_share(config) * (rician ? first : share);
    fading->scattered = (float)sqrt((1 - direct_share(config)) * share);
    for (int p = 0; p < config->nr * nt; p++) {
        const int r = p / nt;
        const int t = p % nt;
        const double gain_db = (config->rx_gain_db ? config->rx_gain_db[r] : 0) +
                               (config->tx_gain_db ? config->tx_gain_db[t] : 0);
        fading->gain[p] = (float)pow(10, gain_db / 20);
        fading->direct[p] = config->matrix ? config->matrix[p] : smcim_phasor(-r * t / dft_size);
        fading->direct[p] *= (float)sqrt(direct_power);
    }
    if (config->doppler_hz > 0) {
        const double spacing = config->sample_rate / config->doppler_hz / KNOTS_PER_CYCLE;
        fading->knot_spacing = (uint64_t)fmin(fmax(spacing, 1), MAX_KNOT_SPACING);
        fading->moving = smcim_allocate((size_t)config->nr * nt, sizeof *fading->moving);
        if (!fading->moving) {
            return SMCIM_OUT_OF_MEMORY("the channel's fading");
        }
    }
    return config->matrices ? smcim_matrix_set_init(&fading->replayed, config->matrices,
                                                    config->matrix_count, config->nr * nt)
                            : SMCIM_OK;
}

void smcim_fading_destroy(smcim_fading *fading)
{
    if (fading) {
        free(fading->moving);
        smcim_matrix_set_clear(&fading->replayed);
        free(fading);
    }
}

static int path_count(const smcim_fading *fading)
{
    return fading->config.nr * fading->config.nt;
}

static void draw_matrix(smcim_fading *fading, smcim_complex *h)
{
    const smcim_channel_config *config = &fading->config;
    if (fading->moving) {
        smcim_doppler_next(fading->moving, path_count(fading), h);
    } else if (fading->replayed.matrices) {
        smcim_matrix_set_draw(&fading->replayed, &fading->random, h, 1);
    } else {
        smcim_random_gaussian(&fading->random, 1, h, (size_t)path_count(fading));
    }
    smcim_correlate_paths(h, config->nr, config->nt, (float)config->rx_correlation,
                          (float)config->tx_correlation);
    for (int p = 0; p < path_count(fading); p++) {
        h[p] = fading->gain[p] * (fading->direct[p] + fading->scattered * h[p]);
    }
}

static void pass_knot(smcim_fading *fading)
{
    memcpy(fading->h, fading->next, (size_t)path_count(fading) * sizeof *fading->h);
    draw_matrix(fading, fading->next);
    for (int p = 0; p < path_count(fading); p++) {
        fading->slope[p] = (fading->next[p] - fading->h[p]) / (float)fading->knot_spacing;
    }
    fading->since_knot = 0;
}

static void begin_block(smcim_fading *fading)
{
    const smcim_channel_config *config = &fading->config;
    fading->left_in_block = config->block_length ? (uint64_t)config->block_length : UINT64_MAX;
    if (!fading->moving) {
        draw_matrix(fading, fading->h);
    }
    if (config->csi_variance > 0) {
        smcim_random_gaussian(&fading->error_random, (float)config->csi_variance, fading->error,
                              (size_t)path_count(fading));
    }
}

void smcim_fading_reset(smcim_fading *fading, uint64_t seed)
{
    smcim_random_seed(&fading->random, smcim_derive_seed(seed, 0));
    smcim_random_seed(&fading->error_random, smcim_derive_seed(seed, 1));
    if (fading->moving) {
        const double cycles =
            fading->config.doppler_hz * (double)fading->knot_spacing / fading->config.sample_rate;
        smcim_doppler_start(fading->moving, path_count(fading), cycles, &fading->random);
        draw_matrix(fading, fading->next);
        pass_knot(fading);
    }
    begin_block(fading);
}

/* One row of a matrix times a vector of samples from each antenna. */
SMCIM_KERNEL void combine(const smcim_complex *row, int nt, smcim_piece *inputs, size_t at,
                          smcim_lanes *total)
{
    smcim_weighted_sum sum = {0};
    for (int t = 0; t < nt; t++) {
        smcim_sum_add(&sum, &row[t], &inputs[t][at]);
    }
    *total = SMCIM_SUM_TOTAL(sum);
}

SMCIM_KERNEL void mix_antennas(const smcim_fading *fading, int nt, smcim_piece *inputs,
                               size_t first, size_t end, smcim_complex *const *outputs)
{
    const bool moving = fading->moving != NULL;
    for (size_t r = 0; r < (size_t)fading->config.nr; r++) {
        smcim_complex *output = outputs[r];
        smcim_lanes time = (smcim_lanes){0, 0, 1, 1, 2, 2, 3, 3} + (float)fading->since_knot;
        for (size_t at = first; at < end; at += SMCIM_VECTOR_SAMPLES) {
            smcim_lanes sum;
            combine(&fading->h[r * nt], nt, inputs, at, &sum);
            if (moving) {
                smcim_lanes change;
                combine(&fading->slope[r * nt], nt, inputs, at, &change);
                sum += time * change;
                time += (float)SMCIM_VECTOR_SAMPLES;
            }
            SMCIM_VECTOR_AT(&output[at]) = sum;
        }
    }
}

/* The usual antenna counts get loops of their own, which the compiler unrolls. */
SMCIM_FAST void mix_antennas_fast(const smcim_fading *fading, smcim_piece *inputs, size_t first,
                                  size_t end, smcim_complex *const *outputs)
{
    if (fading->config.nt == 2) {
        mix_antennas(fading, 2, inputs, first, end, outputs);
    } else if (fading->config.nt == 4) {
        mix_antennas(fading, 4, inputs, first, end, outputs);
    } else {
        mix_antennas(fading, fading->config.nt, inputs, first, end, outputs);
    }
}

void smcim_fading_apply(smcim_fading *fading, smcim_piece *inputs, size_t count,
                        smcim_complex *const *outputs)
{
    for (size_t done = 0; done < count;) {
        size_t run = smcim_smaller(count - done, fading->left_in_block);
        if (fading->moving) {
            run = smcim_smaller(run, fading->knot_spacing - fading->since_knot);
        }
        if (smcim_simd_fast()) {
            mix_antennas_fast(fading, inputs, done, done + run, outputs);
        } else {
            mix_antennas(fading, fading->config.nt, inputs, done, done + run, outputs);
        }
        done += run;
        if (fading->moving) {
            fading->since_knot += run;
            if (fading->since_knot == fading->knot_spacing) {
                pass_knot(fading);
            }
        }
        fading->left_in_block -= run;
        if (fading->left_in_block == 0) {
            begin_block(fading);
        }
    }
}

void smcim_fading_get_csi(const smcim_fading *fading, bool add, smcim_complex *exact,
                          smcim_complex *reported)
{
    for (int p = 0; p < path_count(fading); p++) {
        const smcim_complex now = fading->h[p] + (float)fading->since_knot * fading->slope[p];
        if (exact) {
            exact[p] = (add ? exact[p] : 0) + now;
        }
        if (reported) {
            reported[p] = (add ? reported[p] : 0) + now + fading->error[p];
        }
    }
}
