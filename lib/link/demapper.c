/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/demapper.h"

#include "core/simd.h"
#include "dsp/kernels.h"
#include "link/block.h"

#include <float.h>
#include <stdlib.h>

const char *const smcim_detector_names[2] = {"ml", "lc"};

static const float LARGEST_LLR = 1e12F;

smcim_status smcim_demapper_init(smcim_demapper *demapper, const smcim_link *link, const char *kind)
{
    int low_complexity = 0;
    *demapper = (smcim_demapper){.link = link};
    SMCIM_TRY(smcim_check_choice("detector", kind, smcim_detector_names, 2, &low_complexity));
    demapper->low_complexity = low_complexity;
    demapper->energies = smcim_allocate(link->config.nc, sizeof(float));
    if (!demapper->energies) {
        return SMCIM_OUT_OF_MEMORY("the soft detector");
    }
    return smcim_marginals_init(&demapper->marginals, link);
}

void smcim_demapper_clear(smcim_demapper *demapper)
{
    free(demapper->energies);
    smcim_marginals_clear(&demapper->marginals);
}

/* A value's prior is the sum of the LLRs of its bits that are 1. */
static void set_prior(const smcim_field *field, const float *llrs, int bits)
{
    field->prior[0] = 0;
    for (int bit = bits - 1, filled = 1; bit >= 0; bit--, filled *= 2) {
        const float llr = llrs[bit];
#pragma omp simd
        for (int value = 0; value < filled; value++) {
            field->prior[filled + value] = field->prior[value] + llr;
        }
    }
}

/* The top bit compares the two halves; folding them together does the same for the next. */
SMCIM_KERNEL void fold_halves(float *best, int bits, float *llrs)
{
    for (int bit = 0; bit < bits; bit++) {
        const int half = 1 << (bits - 1 - bit);
        const float llr = smcim_max_of(best + half, half) - smcim_max_of(best, half);
        llrs[bit] = isnan(llr) ? 0 : smcim_clamp(llr, -LARGEST_LLR, LARGEST_LLR);
#pragma omp simd
        for (int value = 0; value < half; value++) {
            best[value] = smcim_max(best[half + value], best[value]);
        }
    }
}

SMCIM_FAST void fold_halves_fast(float *best, int bits, float *llrs)
{
    fold_halves(best, bits, llrs);
}

static void read_llrs(const smcim_field *field, int bits, float *llrs)
{
    SMCIM_RUN(fold_halves, field->best, bits, llrs);
}

static void set_priors(smcim_demapper *self, const float *priors)
{
    const smcim_link_info *info = &self->link->info;
    const int symbol_bits = self->link->constellation.bits;
    set_prior(&self->marginals.antenna, priors, info->antenna_bits);
    priors += info->antenna_bits;
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        for (int symbol = 0; symbol < info->intervals; symbol++, priors += symbol_bits) {
            set_prior(&self->marginals.symbols[slot][symbol], priors, symbol_bits);
        }
    }
    set_prior(&self->marginals.code, priors, info->code_bits);
}

static void read_antenna_and_symbols(smcim_demapper *self, float *llrs)
{
    const smcim_link_info *info = &self->link->info;
    const int symbol_bits = self->link->constellation.bits;
    read_llrs(&self->marginals.antenna, info->antenna_bits, llrs);
    llrs += info->antenna_bits;
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        for (int symbol = 0; symbol < info->intervals; symbol++, llrs += symbol_bits) {
            read_llrs(&self->marginals.symbols[slot][symbol], symbol_bits, llrs);
        }
    }
}

/* Signal that the CSI does not explain, of variance `unknown` in each despread value of a code
 * that is sent, still speaks for that code through its energy. */
static void bias_by_energy(smcim_demapper *self, float unknown, float noise)
{
    const float weight = unknown / (unknown + noise) / noise;
    for (int k = 0; k < self->link->config.nc; k++) {
        self->marginals.bias[k] = weight * self->energies[k];
    }
}

/* LC's second stage: the codes that the LLRs point to are taken as sent. */
static void demap_on_chosen_codes(smcim_demapper *self, const smcim_marginal_task *all_codes,
                                  const float *priors, float *llrs)
{
    const smcim_link *link = self->link;
    const smcim_link_info *info = &link->info;
    const int first_code_bit = info->antenna_bits + info->symbol_bits;
    float margin = LARGEST_LLR;
    int32_t codes[2] = {0};
    for (int bit = first_code_bit; bit < info->bits_per_block; bit++) {
        codes[0] = 2 * codes[0] + (llrs[bit] > 0);
        margin = fminf(margin, fabsf(llrs[bit]));
    }
    const int slots = info->codes_per_block;
    if (slots == 2) {
        smcim_code_pair(link->config.nc, codes[0], codes);
    }
    smcim_complex chosen[2 * SMCIM_MAX_NR * 2];
    for (int i = 0; i < info->intervals * link->config.nr * slots; i++) {
        chosen[i] = all_codes->despread[i / slots * link->config.nc + codes[i % slots]];
    }
    self->marginals.bias[0] = self->marginals.bias[1] = 0;
    smcim_marginalise(&self->marginals, &(smcim_marginal_task){.despread = chosen,
                                                               .csi = all_codes->csi,
                                                               .codes = slots,
                                                               .code_choices = 1,
                                                               .weight = all_codes->weight});
    read_antenna_and_symbols(self, llrs);
    /* These bits can be no surer than the codes that they were read from. */
    for (int bit = 0; bit < first_code_bit; bit++) {
        llrs[bit] = smcim_clamp(llrs[bit], priors[bit] - margin, priors[bit] + margin);
    }
}

void smcim_demap(smcim_demapper *demapper, const smcim_evidence *evidence, float *llrs)
{
    static const float no_priors[SMCIM_MAX_BLOCK_BITS];
    const smcim_link *link = demapper->link;
    const smcim_link_info *info = &link->info;
    const int nc = link->config.nc;
    const int paths = link->config.nr * link->config.nt;
    const float *priors = evidence->priors ? evidence->priors : no_priors;
    float *code_llrs = llrs + info->antenna_bits + info->symbol_bits;

    float path_gain = 0;
    smcim_column_energies(evidence->csi, paths, 1, &path_gain);
    path_gain /= (float)paths;
    /* The floor keeps a noise-free signal within single precision. */
    const float noise = fmaxf(fmaxf(evidence->noise, 1e-9F * path_gain), FLT_MIN);
    const float share = 1 / (float)info->codes_per_block;
    const smcim_marginal_task task = {.despread = evidence->despread,
                                      .csi = evidence->csi,
                                      .codes = nc,
                                      .code_choices = link->code_choices,
                                      .weight = 1 / (noise + share * evidence->csi_error)};
    set_priors(demapper, priors);
    smcim_column_energies(evidence->despread, info->intervals * link->config.nr, nc,
                          demapper->energies);

    if (demapper->low_complexity) {
        bias_by_energy(demapper, share * (path_gain + evidence->csi_error), noise);
        smcim_marginalise(&demapper->marginals,
                          &(smcim_marginal_task){.codes = nc, .code_choices = link->code_choices});
        read_llrs(&demapper->marginals.code, info->code_bits, code_llrs);
        demap_on_chosen_codes(demapper, &task, priors, llrs);
        return;
    }
    bias_by_energy(demapper, share * evidence->csi_error, noise);
    smcim_marginalise(&demapper->marginals, &task);
    read_antenna_and_symbols(demapper, llrs);
    read_llrs(&demapper->marginals.code, info->code_bits, code_llrs);
}
