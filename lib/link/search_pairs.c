/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML for ESTBC-SM-CIM. A pair's score is the sum of its two codes' scores, less the cross
 * term 2 Re(rho <H Xa, H Xb>), which is zero on orthogonal codes and bounded on any others. */
#include "core/simd.h"
#include "dsp/kernels.h"
#include "link/search.h"

#include <math.h>
#include <string.h>

typedef struct {
    smcim_search *search;
    smcim_block *block; /* the best so far */
    float score;        /* its score */
} contest;

/* A pair of codes on a pair of antennas. */
typedef struct {
    int antenna;
    int32_t codes[2];
    const smcim_fit *fits[2];
    smcim_complex rho;
} candidate;

static void offer(contest *state, const candidate *pair, float score, const int first_labels[2],
                  const int second_labels[2])
{
    if (score > state->score) {
        state->score = score;
        *state->block = (smcim_block){
            .antenna = pair->antenna,
            .labels = {{first_labels[0], first_labels[1]}, {second_labels[0], second_labels[1]}},
            .codes = {pair->codes[0], pair->codes[1]}};
    }
}

/* |H X|^2 <= 2 gain peak^2 on either code. */
static float cross_bound(const smcim_link *link, float correlation, float gain)
{
    return 4 * correlation * gain * link->constellation.peak * link->constellation.peak;
}

/* What symbols x1 and x2 on the first code add to the second code's matched outputs:
 * leak[i][0] x1 + leak[i][1] x2. */
static void find_leak(const smcim_search *search, const candidate *pair, smcim_complex leak[2][2])
{
    const smcim_link *link = search->link;
    const smcim_antenna_pair *antennas = &link->pairs[pair->antenna];
    float first_gain = 0;
    float second_gain = 0;
    smcim_complex overlap = 0;
    for (int r = 0; r < link->config.nr; r++) {
        const smcim_complex *row = search->csi + r * link->config.nt;
        first_gain += smcim_power(row[antennas->first]);
        second_gain += smcim_power(row[antennas->second]);
        overlap += conjf(row[antennas->first]) * row[antennas->second];
    }
    const smcim_complex rho = pair->rho * link->amplitude * link->amplitude;
    leak[0][0] = rho * first_gain + conjf(rho) * second_gain;
    leak[0][1] = (rho - conjf(rho)) * overlap;
    leak[1][0] = (rho - conjf(rho)) * conjf(overlap);
    leak[1][1] = rho * second_gain + conjf(rho) * first_gain;
}

/* Tries the first code's symbols that can still win; for each, the second code's are sliced. */
static void search_symbols(contest *state, const candidate *pair, float ceiling)
{
    const smcim_link *link = state->search->link;
    const smcim_complex *points = link->constellation.points;
    const int size = link->constellation.size;
    const float gain = state->search->gains[pair->antenna];
    const smcim_fit *first = pair->fits[0];
    smcim_complex leak[2][2];
    find_leak(state->search, pair, leak);

    float losses[2][SMCIM_MAX_POINTS]; /* against the sliced symbol */
    for (int symbol = 0; symbol < 2; symbol++) {
        const smcim_complex matched = first->matched[symbol];
        const int sliced = smcim_slice(&link->constellation, matched, gain);
        const float best = smcim_symbol_score(points[sliced], matched, gain);
        for (int label = 0; label < size; label++) {
            losses[symbol][label] = best - smcim_symbol_score(points[label], matched, gain);
        }
    }
    for (int x1 = 0; x1 < size; x1++) {
        for (int x2 = 0; x2 < size && ceiling - losses[0][x1] > state->score; x2++) {
            const float loss = losses[0][x1] + losses[1][x2];
            if (!(ceiling - loss > state->score)) {
                continue;
            }
            smcim_fit second = *pair->fits[1];
            for (int symbol = 0; symbol < 2; symbol++) {
                second.matched[symbol] -=
                    leak[symbol][0] * points[x1] + leak[symbol][1] * points[x2];
            }
            int labels[2];
            const float score = smcim_slice_fit(link, second.matched, gain, labels);
            offer(state, pair, first->score - loss + score, (int[]){x1, x2}, labels);
        }
    }
}

static void try_antenna(contest *state, const candidate *pair)
{
    const float sum = pair->fits[0]->score + pair->fits[1]->score;
    const smcim_link *link = state->search->link;
    const float gain = state->search->gains[pair->antenna];
    if (pair->rho != 0) {
        const float ceiling = sum + cross_bound(link, sqrtf(smcim_power(pair->rho)), gain);
        if (ceiling > state->score) {
            search_symbols(state, pair, ceiling);
        }
    } else if (sum > state->score) {
        int labels[2][2];
        for (int slot = 0; slot < 2; slot++) {
            smcim_slice_fit(link, pair->fits[slot]->matched, gain, labels[slot]);
        }
        offer(state, pair, sum, labels[0], labels[1]);
    }
}

/* `first_choice` is tried before the other antenna pairs, as a good score prunes them. */
static void try_codes(contest *state, const int32_t codes[2], const smcim_fit *first,
                      const smcim_fit *second, int first_choice)
{
    const smcim_link *link = state->search->link;
    candidate pair = {.codes = {codes[0], codes[1]},
                      .rho = smcim_correlation(&link->codebook, codes[0], codes[1])};
    for (int i = 0; i < link->antenna_choices; i++) {
        pair.antenna = i ^ first_choice;
        pair.fits[0] = &first[pair.antenna];
        pair.fits[1] = &second[pair.antenna];
        try_antenna(state, &pair);
    }
}

static float best_score(const smcim_fit *fits, int choices)
{
    float best = -INFINITY;
    for (int a = 0; a < choices; a++) {
        best = smcim_max(fits[a].score, best);
    }
    return best;
}

/* Fits the `count` codes on the shortlist and returns the best single score. */
static float fit_shortlist(smcim_search *search, int count)
{
    const int choices = search->link->antenna_choices;
    float top = -INFINITY;
    for (int i = 0; i < count; i++) {
        smcim_fit *fits = search->fits + i * choices;
        smcim_fit_code(search, search->shortlist[i], fits);
        search->best_scores[i] = best_score(fits, choices);
        top = smcim_max(search->best_scores[i], top);
    }
    return top;
}

static void try_shortlist(contest *state, int count, float slack)
{
    smcim_search *search = state->search;
    const smcim_link *link = search->link;
    const int choices = link->antenna_choices;
    const float top = fit_shortlist(search, count);
    for (int i = 0; i < count; i++) {
        const float headroom = search->best_scores[i] + slack;
        if (!(headroom + top > state->score)) {
            continue;
        }
        const int end =
            smcim_partner_end(link->config.nc, link->code_choices, search->shortlist[i]);
        for (int j = i + 1; j < count && search->shortlist[j] < end; j++) {
            if (headroom + search->best_scores[j] > state->score) {
                try_codes(state, (int32_t[]){search->shortlist[i], search->shortlist[j]},
                          search->fits + i * choices, search->fits + j * choices, 0);
            }
        }
    }
}

void smcim_search_ml_pairs(smcim_search *search, float lc_score, smcim_block *block)
{
    const smcim_link *link = search->link;
    const int32_t lc_codes[2] = {block->codes[0], block->codes[1]};
    contest state = {.search = search, .block = block, .score = lc_score};
    float slack = 0;
    if (link->info.worst_correlation > 0) {
        /* LC's score leaves out the cross term, so its pair is searched again. */
        state.score = -INFINITY;
        try_codes(&state, lc_codes, search->lc_fits[0], search->lc_fits[1], block->antenna);
        const float gain = search->gains[smcim_index_of_max(search->gains, link->antenna_choices)];
        slack = cross_bound(link, link->info.worst_correlation, gain);
    }

    /* A code's energy bounds its score. LC's codes have been scored, which bounds them better. */
    for (int slot = 0; slot < 2; slot++) {
        search->energies[lc_codes[slot]] = best_score(search->lc_fits[slot], link->antenna_choices);
    }
    const int nc = link->config.nc;
    const float strongest = search->energies[smcim_index_of_max(search->energies, nc)];
    const int count = smcim_indices_above(search->energies, nc, state.score - slack - strongest,
                                          search->shortlist);
    const bool only_lc_codes =
        count == 2 && search->shortlist[0] == lc_codes[0] && search->shortlist[1] == lc_codes[1];
    if (count >= 2 && !only_lc_codes) {
        try_shortlist(&state, count, slack);
    }
}
