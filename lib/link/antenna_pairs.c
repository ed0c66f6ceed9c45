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

/* phi in radians for 16-, 64- and 256-QAM, by the number of codebooks, from smcim_search_rotation.
 * Even steps, as PSK has, would bring 64- and 256-QAM points of two codebooks almost together. */
static const double qam_angles[][3] = {
    [2] = {0.75004, 0.53250, 0.54189},
    [3] = {0.52360, 0.51959, 0.52314},
    [4] = {0.39270, 0.36729, 0.36891},
    [6] = {0.26180, 0.26180, 0.26180},
};

/* phi in radians. With two codebooks it comes from a search on coding gain distance. */
static double rotation_angle(int nt, int codebooks, const smcim_constellation *constellation)
{
    static const double psk[] = {1.57, 0.61, 0.30, 0.15}; /* M = 2, 4, 8, 16 */
    if (constellation->qam) {
        return qam_angles[codebooks][constellation->bits / 2 - 2];
    }
    if (nt > 4) {
        return 2 * SMCIM_PI / (constellation->size * codebooks);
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
    const double phi = rotation_angle(nt, (count + per_codebook - 1) / per_codebook, constellation);
    for (int i = 0; i < count; i++) {
        const int codebook = i / per_codebook;
        pairs[i] = (smcim_antenna_pair){.first = table[nt][i] / 10 - 1,
                                        .second = table[nt][i] % 10 - 1,
                                        .codebook = codebook,
                                        .rotation = smcim_phasor(codebook * phi / (2 * SMCIM_PI))};
    }
    return count;
}
