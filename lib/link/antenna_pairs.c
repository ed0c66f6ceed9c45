/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/antenna_pairs.h"

/* By nt; 41 is the paper's (4,1). */
static const int table[SMCIM_MAX_STBC_NT + 1][SMCIM_MAX_PAIRS] = {
    [2] = {12},
    [3] = {12, 23},
    [4] = {12, 34, 23, 41},
    [5] = {12, 34, 23, 45, 13, 24, 35, 41},
    [6] = {12, 34, 56, 23, 45, 61, 13, 24},
    [7] = {12, 34, 56, 23, 45, 67, 13, 24, 57, 14, 25, 36, 15, 26, 37, 16},
    [8] = {12, 34, 56, 78, 23, 45, 67, 81, 13, 24, 57, 68, 15, 26, 37, 48},
};

/* phi in radians. With two codebooks it comes from a search on coding gain distance. */
static double turn_angle(int nt, int codebooks, const smcim_constellation *constellation)
{
    static const double psk[] = {1.57, 0.61, 0.30, 0.15}; /* M = 2, 4, 8, 16 */
    static const double qam[] = {0.75, 0.54, 0.54};       /* M = 16, 64, 256 */
    if (nt > 4) {
        return 2 * SMCIM_PI / (constellation->symmetry * codebooks);
    }
    if (constellation->qam) {
        return qam[constellation->bits / 2 - 2];
    }
    if (constellation->bits <= SMCIM_COUNT(psk)) {
        return psk[constellation->bits - 1];
    }
    return 3 * SMCIM_PI / (4 * constellation->size);
}

int smcim_antenna_pairs(int nt, const smcim_constellation *constellation, smcim_antenna_pair *pairs)
{
    const int count = 1 << smcim_floor_log2(nt * (nt - 1) / 2);
    const int per_codebook = nt / 2;
    const double phi = turn_angle(nt, (count + per_codebook - 1) / per_codebook, constellation);
    for (int i = 0; i < count; i++) {
        const int codebook = i / per_codebook;
        pairs[i] = (smcim_antenna_pair){.first = table[nt][i] / 10 - 1,
                                        .second = table[nt][i] % 10 - 1,
                                        .codebook = codebook,
                                        .turn = smcim_phasor(codebook * phi / (2 * SMCIM_PI))};
    }
    return count;
}
