/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/antenna_rotation.h"

/* The antennas share the angle between two of the constellation's symmetries, so that on equal
 * paths no two blocks look alike. */
smcim_complex *smcim_make_rotations(smcim_arena *arena, const smcim_link *link)
{
    const int nt = link->config.nt;
    smcim_complex *table =
        smcim_arena_take(arena, (size_t)SMCIM_ROTATION_PERIOD * nt, sizeof *table);
    for (int block = 0; table && block < SMCIM_ROTATION_PERIOD; block++) {
        const double share = smcim_rotation_sixteenths(block) / 16.0;
        for (int t = 0; t < nt; t++) {
            table[block * nt + t] = smcim_phasor(share * t / (link->constellation.symmetry * nt));
        }
    }
    return table;
}

void smcim_rotated_weights(const smcim_link *link, const smcim_block *block,
                           const smcim_complex *phases, smcim_complex *weights)
{
    smcim_block_weights(link, block, weights);
    for (int row = 0; row < link->info.weights_per_block; row += link->config.nt) {
        for (int t = 0; t < link->config.nt; t++) {
            weights[row + t] *= phases[t];
        }
    }
}
