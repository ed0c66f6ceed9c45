/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/search.h"

#include "core/simd.h"
#include "dsp/kernels.h"

#include <math.h>
#include <stdlib.h>

smcim_status smcim_search_init(smcim_search *search, const smcim_link *link)
{
    const size_t nc = link->config.nc;
    const size_t paired = link->info.codes_per_block == 2 ? nc : 0;
    *search = (smcim_search){
        .link = link,
        .energies = smcim_allocate(nc, sizeof(float)),
        .shortlist = smcim_allocate(nc, sizeof(int)),
        .fits = smcim_allocate(paired * link->antenna_choices, sizeof(smcim_fit)),
        .best_scores = smcim_allocate(paired, sizeof(float)),
    };
    if (paired) {
        smcim_code_pair(link->config.nc, link->code_choices - 1, search->last_pair);
    }
    if (!search->energies || !search->shortlist || !search->fits || !search->best_scores) {
        return SMCIM_OUT_OF_MEMORY("the detector");
    }
    return SMCIM_OK;
}

void smcim_search_clear(smcim_search *search)
{
    free(search->energies);
    free(search->shortlist);
    free(search->fits);
    free(search->best_scores);
}

void smcim_choice_gains(const smcim_link *link, const smcim_complex *csi, float *gains)
{
    if (link->scheme == SMCIM_SM_CIM) {
        smcim_column_energies(csi, link->config.nr, link->config.nt, gains);
        return;
    }
    float antennas[SMCIM_MAX_STBC_NT];
    smcim_column_energies(csi, link->config.nr, link->config.nt, antennas);
    for (int a = 0; a < link->antenna_choices; a++) {
        gains[a] = link->amplitude * link->amplitude *
                   (antennas[link->pairs[a].first] + antennas[link->pairs[a].second]);
    }
}

/* The best antenna and symbols on the block's codes, taken as orthogonal. */
static float complete_block(smcim_search *search, smcim_block *block)
{
    const smcim_link *link = search->link;
    const int slots = link->info.codes_per_block;
    smcim_fit(*fits)[SMCIM_MAX_NT] = search->lc_fits;
    for (int slot = 0; slot < slots; slot++) {
        smcim_fit_code(search, block->codes[slot], fits[slot]);
    }
    float best = -INFINITY;
    int antenna = 0;
    for (int a = 0; a < link->antenna_choices; a++) {
        const float score = fits[0][a].score + (slots == 2 ? fits[1][a].score : 0);
        antenna = score > best ? a : antenna;
        best = score > best ? score : best;
    }
    block->antenna = antenna;
    for (int slot = 0; slot < slots; slot++) {
        for (int symbol = 0; symbol < link->info.intervals; symbol++) {
            block->labels[slot][symbol] = smcim_slice(
                &link->constellation, fits[slot][antenna].matched[symbol], search->gains[antenna]);
        }
    }
    return best;
}

/* A few values are searched faster one by one, also because one of them was just written. */
static int index_of_max(const float *values, int count)
{
    if (count > SMCIM_LANES) {
        return smcim_index_of_max(values, count);
    }
    float largest = -INFINITY;
    int first = 0;
    for (int i = 0; i < count; i++) {
        first += (values[i] > largest) * (i - first);
        largest = smcim_max(values[i], largest);
    }
    return first;
}

/* The strongest code in [begin, end) other than `skipped`; there must be one. */
static int strongest_code(float *energies, int begin, int end, int skipped)
{
    const float kept = energies[skipped];
    energies[skipped] = -INFINITY;
    const int found = begin + index_of_max(energies + begin, end - begin);
    energies[skipped] = kept;
    return found == skipped ? found + 1 : found; /* only when the rest are NaN */
}

/* The legal pairs are: any two codes of which one is below `last`, and `last` with the codes
 * after it up to `partner_end`. */
static void strongest_legal_pair(const smcim_search *search, int32_t codes[2])
{
    const smcim_link *link = search->link;
    float *energies = search->energies;
    const int32_t *last_pair = search->last_pair;
    const int last = last_pair[0];

    codes[0] = last;
    codes[1] = strongest_code(energies, last + 1, last_pair[1] + 1, last);
    if (last > 0) {
        const int low = strongest_code(energies, 0, last, last);
        const int other = strongest_code(energies, 0, link->config.nc, low);
        if (energies[low] + energies[other] >= energies[codes[0]] + energies[codes[1]]) {
            codes[0] = low < other ? low : other;
            codes[1] = low < other ? other : low;
        }
    }
}

float smcim_search_lc(smcim_search *search, const smcim_complex *despread, const smcim_complex *csi,
                      smcim_block *block)
{
    const smcim_link *link = search->link;
    search->despread = despread;
    search->csi = csi;
    smcim_choice_gains(link, csi, search->gains);
    smcim_column_energies(despread, link->info.intervals * link->config.nr, link->config.nc,
                          search->energies);
    *block = (smcim_block){0};
    if (link->info.codes_per_block == 2) {
        strongest_legal_pair(search, block->codes);
    } else {
        block->codes[0] = index_of_max(search->energies, link->config.nc);
    }
    return complete_block(search, block);
}

void smcim_search_ml(smcim_search *search, float lc_score, smcim_block *block)
{
    float best = lc_score;
    search->energies[block->codes[0]] = -INFINITY;
    const int count =
        smcim_indices_above(search->energies, search->link->config.nc, best, search->shortlist);
    for (int i = 0; i < count; i++) {
        smcim_block rival = {.codes = {search->shortlist[i]}};
        if (search->energies[rival.codes[0]] > best) {
            const float score = complete_block(search, &rival);
            if (score > best) {
                best = score;
                *block = rival;
            }
        }
    }
}
