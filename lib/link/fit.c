/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Scores one code on every antenna (pair). The two symbol intervals share a vector, and PSK is
 * scored without slicing, which is left for the winner. */
#include "core/simd.h"
#include "link/search.h"

/* Two complex values, at any address. */
typedef float pair_lanes __attribute__((vector_size(16), aligned(4), may_alias));

SMCIM_KERNEL pair_lanes swap_parts(pair_lanes v)
{
    return (pair_lanes){v[1], v[0], v[3], v[2]};
}

/* conj(factor) v, given -j v as `rotated`. */
SMCIM_KERNEL pair_lanes times_conjugate(const smcim_complex *factor, pair_lanes v,
                                        pair_lanes rotated)
{
    return crealf(*factor) * v + cimagf(*factor) * rotated;
}

SMCIM_KERNEL pair_lanes times_minus_j(pair_lanes v)
{
    return swap_parts(v) * (pair_lanes){1, -1, 1, -1};
}

SMCIM_KERNEL pair_lanes larger(pair_lanes a, pair_lanes b)
{
    pair_lanes result;
#pragma omp simd
    for (int i = 0; i < 4; i++) {
        result[i] = smcim_max(a[i], b[i]);
    }
    return result;
}

/* h^H d for each antenna, in both intervals; the second is 0 for SM-CIM. */
SMCIM_KERNEL void project(const smcim_search *search, int code, size_t nt, pair_lanes *sums)
{
    const smcim_link *link = search->link;
    const size_t nr = link->config.nr;
    const size_t nc = link->config.nc;
    const bool two = link->info.intervals == 2;
    for (size_t t = 0; t < nt; t++) {
        sums[t] = (pair_lanes){0};
    }
    for (size_t r = 0; r < nr; r++) {
        const smcim_complex early = search->despread[r * nc + code];
        const smcim_complex late = two ? search->despread[(nr + r) * nc + code] : 0;
        const pair_lanes values = {crealf(early), cimagf(early), crealf(late), cimagf(late)};
        const pair_lanes rotated = times_minus_j(values);
        for (size_t t = 0; t < nt; t++) {
            sums[t] += times_conjugate(&search->csi[r * nt + t], values, rotated);
        }
    }
}

/* The Alamouti combiner. */
SMCIM_KERNEL pair_lanes combine(const smcim_antenna_pair *pair, const pair_lanes *projections)
{
    const pair_lanes first = projections[pair->first];
    const pair_lanes second = projections[pair->second];
    const pair_lanes early = {first[0], first[1], second[0], second[1]};
    const pair_lanes late = {second[2], second[3], first[2], first[3]};
    return times_conjugate(&pair->rotation, early, times_minus_j(early)) +
           times_conjugate(&pair->rotation, late, times_minus_j(late)) * (pair_lanes){1, -1, -1, 1};
}

/* The largest Re(x* u) over PSK points x, summed over both values u. By symmetry u can be folded
 * into the first quadrant, where each part's lane tries the points nearer to its own axis. */
SMCIM_KERNEL float psk_correlation(const smcim_constellation *constellation, pair_lanes matched)
{
    const pair_lanes folded = larger(matched, -matched);
    pair_lanes best = folded;
    for (int k = 1; k <= constellation->size / 8; k++) {
        const smcim_complex *point = &constellation->points[k ^ (k >> 1)];
        best = larger(best, crealf(*point) * folded + cimagf(*point) * swap_parts(folded));
    }
    if (constellation->size > 2) {
        best = larger(best, swap_parts(best));
    }
    return best[0] + best[2];
}

float smcim_slice_fit(const smcim_link *link, const smcim_complex matched[2], float gain,
                      int labels[2])
{
    const smcim_constellation *constellation = &link->constellation;
    float score = 0;
    for (int symbol = 0; symbol < link->info.intervals; symbol++) {
        labels[symbol] = smcim_slice(constellation, matched[symbol], gain);
        score += smcim_symbol_score(constellation->points[labels[symbol]], matched[symbol], gain);
    }
    return score;
}

SMCIM_KERNEL void fit_code(const smcim_search *search, int code, int nt, smcim_fit *fits)
{
    const smcim_link *link = search->link;
    const int choices = link->antenna_choices;
    const bool paired = link->scheme != SMCIM_SM_CIM;
    pair_lanes projections[SMCIM_MAX_NT];
    project(search, code, nt, projections);
    for (int a = 0; a < choices; a++) {
        pair_lanes matched;
        if (paired) {
            matched = link->amplitude * combine(&link->pairs[a], projections);
        } else {
            matched = projections[a];
        }
        *(pair_lanes *)fits[a].matched = matched;
        fits[a].score = 2 * psk_correlation(&link->constellation, matched) -
                        (paired ? 2.0F : 1.0F) * search->gains[a];
    }
    for (int a = 0; link->constellation.qam && a < choices; a++) {
        int labels[2];
        fits[a].score = smcim_slice_fit(link, fits[a].matched, search->gains[a], labels);
    }
}

/* The usual antenna counts keep their sums in registers. */
SMCIM_FAST void fit_code_fast(const smcim_search *search, int code, int nt, smcim_fit *fits)
{
    if (nt == 2) {
        fit_code(search, code, 2, fits);
    } else if (nt == 4) {
        fit_code(search, code, 4, fits);
    } else {
        fit_code(search, code, nt, fits);
    }
}

void smcim_fit_code(const smcim_search *search, int code, smcim_fit *fits)
{
    SMCIM_RUN(fit_code, search, code, search->link->config.nt, fits);
}
