/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Direct-sequence spreading. Model: antenna t sends s[n] = the sum over the block's codes k of
 * weight[k][t] z_k[n], for the L chips n of a symbol interval. */
#include "link/spreader.h"

#include <smcim/mapper.h>

#include "dsp/kernels.h"

#include <string.h>

void smcim_spread_block(const smcim_link *link, const smcim_complex *weights, const int32_t *codes,
                        smcim_complex *const *antennas, size_t start)
{
    const smcim_codebook *codebook = &link->codebook;
    const int nt = link->config.nt;
    const int slots = link->info.codes_per_block;
    const int length = codebook->length;
    for (int interval = 0; interval < link->info.intervals; interval++) {
        for (int t = 0; t < nt; t++) {
            smcim_complex *out = antennas[t] + start + (size_t)interval * length;
            memset(out, 0, length * sizeof *out);
            for (int slot = 0; slot < slots; slot++) {
                const smcim_complex weight = weights[(interval * slots + slot) * nt + t];
                if (weight != 0) {
                    smcim_add_scaled(out, smcim_code_window(codebook, codes[slot]),
                                     weight * codebook->codes[codes[slot]].phase, length);
                }
            }
        }
    }
}

smcim_status smcim_spread(const smcim_link *link, const smcim_complex *weights,
                          const int32_t *codes, size_t blocks, smcim_complex *const *antennas)
{
    SMCIM_REQUIRE(link);
    const smcim_link_info *info = &link->info;
    for (size_t i = 0; i < blocks * info->codes_per_block; i++) {
        SMCIM_TRY(smcim_check_int("code index", codes[i], 0, link->config.nc - 1));
    }
    for (size_t i = 0; i < blocks; i++) {
        smcim_spread_block(link, weights + i * info->weights_per_block,
                           codes + i * info->codes_per_block, antennas,
                           i * smcim_block_length(link));
    }
    return SMCIM_OK;
}
