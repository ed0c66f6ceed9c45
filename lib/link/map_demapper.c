/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/map_demapper.h"

#include "core/simd.h"
#include "link/block.h"

#include <string.h>

/* Natural logs. With these no product of a block's factors leaves the range of a double. */
static const float LEAST_LIKELIHOOD = -200;
static const double LEAST_PRIOR = 1e-20;

static int label_pairs(const smcim_link *link)
{
    return link->info.intervals == 2 ? link->config.m * link->config.m : link->config.m;
}

static smcim_map_field take_field(smcim_arena *arena, int values)
{
    return (smcim_map_field){smcim_arena_take(arena, values, sizeof(double)),
                             smcim_arena_take(arena, values, sizeof(double))};
}

smcim_status smcim_map_demapper_init(smcim_map_demapper *demapper, smcim_arena *arena,
                                     const smcim_link *link, int row)
{
    *demapper = (smcim_map_demapper){
        .link = link,
        .row = row,
        .antenna = take_field(arena, link->antenna_choices),
        .code = take_field(arena, link->code_choices),
        .likelihoods = smcim_arena_take(arena, (size_t)label_pairs(link) * row, sizeof(double)),
        .sent = smcim_arena_take(arena, 2UL * row, sizeof(double)),
        .others = smcim_arena_take(arena, 2UL * row, sizeof(double)),
    };
    for (int i = 0; i < 4; i++) {
        demapper->symbols[i / 2][i % 2] = take_field(arena, link->config.m);
    }
    return smcim_arena_status(arena);
}

/* exp(x) to 1e-4, for x from -700 to 0: a power of two from its bits, times a polynomial. */
SMCIM_KERNEL double quick_exp(float x)
{
    const float twos = x * 1.44269504F + 1023;
    const int32_t whole = (int32_t)twos;
    const float part = twos - (float)whole;
    const int64_t bits = (int64_t)whole << 52;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    return power * (1 + part * (0.6951786F + part * (0.2277697F + part * 0.0770517F)));
}

/* Returns the next field's LLRs. */
SMCIM_KERNEL const float *set_priors(const smcim_map_field *field, const float *llrs, int bits)
{
    double *restrict prior = field->prior;
    prior[0] = 1;
    for (int bit = bits - 1, filled = 1; bit >= 0; bit--, filled *= 2) {
        const double unlikely = quick_exp(smcim_max(-fabsf(llrs[bit]), LEAST_LIKELIHOOD));
        const double one = llrs[bit] > 0 ? 1 : unlikely;
        const double zero = llrs[bit] > 0 ? unlikely : 1;
#pragma omp simd
        for (int value = 0; value < filled; value++) {
            prior[filled + value] = prior[value] * one + LEAST_PRIOR;
            prior[value] = prior[value] * zero + LEAST_PRIOR;
        }
    }
    memset(field->posterior, 0, sizeof(double) << bits);
    return llrs + bits;
}

/* The top bit compares the two halves; adding them together does the same for the next. */
SMCIM_KERNEL float *read_llrs(const smcim_map_field *field, int bits, float *llrs)
{
    double *restrict posterior = field->posterior;
    for (int half = 1 << bits >> 1; half > 0; half /= 2) {
        double zero = 0;
        double one = 0;
#pragma omp simd reduction(+ : zero, one)
        for (int value = 0; value < half; value++) {
            zero += posterior[value];
            one += posterior[half + value];
            posterior[value] += posterior[half + value];
        }
        *llrs++ = logf(smcim_clamp((float)fmin(one / zero, 1e37), 1e-37F, 1e37F));
    }
    return llrs;
}

/* From `sent`: adds to the code field, sets `others`, and returns the sum over all codes. */
SMCIM_KERNEL double join_codes(smcim_map_demapper *self, double weight)
{
    const smcim_link *link = self->link;
    const int nc = link->config.nc;
    const int row = self->row;
    const double *restrict sent = self->sent;
    double *restrict others =
        memset(self->others, 0, sizeof(double) * link->info.codes_per_block * row);
    double total = 0;
    if (link->info.codes_per_block == 1) {
        double *restrict posterior = self->code.posterior;
#pragma omp simd reduction(+ : total)
        for (int k = 0; k < nc; k++) {
            others[k] = weight * self->code.prior[k];
            posterior[k] += others[k] * sent[k];
            total += others[k] * sent[k];
        }
        return total;
    }
    for (int a = 0, index = 0; index < link->code_choices; a++) {
        const int partners = smcim_partner_end(nc, link->code_choices, a) - a - 1;
        const double *restrict prior = self->code.prior + index;
        double *restrict posterior = self->code.posterior + index;
        const double first = weight * sent[a];
        const int second = row + a + 1;
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int i = 0; i < partners; i++) {
            posterior[i] += first * prior[i] * sent[second + i];
            others[second + i] += first * prior[i];
            sum += prior[i] * sent[second + i];
        }
        others[a] = weight * sum;
        total += first * sum;
        index += partners;
    }
    return total;
}

SMCIM_KERNEL void add_choice(smcim_map_demapper *self, const float *restrict table, float highest,
                             int choice)
{
    const int row = self->row;
    const int count = label_pairs(self->link);
    const int seconds = count / self->link->config.m;
    const int slots = self->link->info.codes_per_block;
    double *restrict likelihoods = self->likelihoods;
#pragma omp simd
    for (int i = 0; i < count * row; i++) {
        likelihoods[i] = quick_exp(smcim_clamp(table[i] - highest, LEAST_LIKELIHOOD, 0));
    }
    memset(self->sent, 0, sizeof(double) * slots * row);
    for (int slot = 0; slot < slots; slot++) {
        double *restrict sent = self->sent + slot * row;
        for (int i = 0; i < count; i++) {
            const double prior = self->symbols[slot][0].prior[i / seconds] *
                                 self->symbols[slot][1].prior[i % seconds];
#pragma omp simd
            for (int k = 0; k < row; k++) {
                sent[k] += prior * likelihoods[i * row + k];
            }
        }
    }
    self->antenna.posterior[choice] = join_codes(self, self->antenna.prior[choice]);
    for (int slot = 0; slot < slots; slot++) {
        const smcim_map_field *symbols = self->symbols[slot];
        const double *restrict others = self->others + slot * row;
        for (int i = 0; i < count; i++) {
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (int k = 0; k < row; k++) {
                sum += others[k] * likelihoods[i * row + k];
            }
            sum *= symbols[0].prior[i / seconds] * symbols[1].prior[i % seconds];
            symbols[0].posterior[i / seconds] += sum;
            symbols[1].posterior[i % seconds] += sum;
        }
    }
}

SMCIM_KERNEL float demap(smcim_map_demapper *self, const float *table, const float *priors,
                         float *extrinsics)
{
    const smcim_link *link = self->link;
    const smcim_link_info *info = &link->info;
    const int per_choice = label_pairs(link) * self->row;
    const float *prior = set_priors(&self->antenna, priors, info->antenna_bits);
    for (int i = 0; i < 2 * info->codes_per_block; i++) {
        prior = set_priors(&self->symbols[i / 2][i % 2], prior,
                           i % 2 < info->intervals ? link->constellation.bits : 0);
    }
    set_priors(&self->code, prior, info->code_bits);

    const float highest = smcim_max_of(table, link->antenna_choices * per_choice);
    for (int choice = 0; choice < link->antenna_choices; choice++) {
        add_choice(self, table + (size_t)choice * per_choice, highest, choice);
    }

    float *llr = read_llrs(&self->antenna, info->antenna_bits, extrinsics);
    for (int i = 0; i < 2 * info->codes_per_block; i++) {
        llr = read_llrs(&self->symbols[i / 2][i % 2],
                        i % 2 < info->intervals ? link->constellation.bits : 0, llr);
    }
    read_llrs(&self->code, info->code_bits, llr);
    for (int bit = 0; bit < info->bits_per_block; bit++) {
        extrinsics[bit] -= priors[bit];
    }
    /* Folding has left the sum of a field in its first entry. */
    return (float)log(self->antenna.posterior[0]) + (float)info->codes_per_block * highest;
}

SMCIM_FAST float demap_fast(smcim_map_demapper *self, const float *table, const float *priors,
                            float *extrinsics)
{
    return demap(self, table, priors, extrinsics);
}

float smcim_map_demap(smcim_map_demapper *demapper, const float *table, const float *priors,
                      float *extrinsics)
{
    return SMCIM_RUN(demap, demapper, table, priors, extrinsics);
}
