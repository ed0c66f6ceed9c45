/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/format/preamble.h"

enum { SHORTEST = 32, LONGEST = 4096, EXTRA_ROUNDS = 2 };

int smcim_preamble_length(const smcim_link *link)
{
    int length = SHORTEST;
    while (length < link->info.length && length < LONGEST) {
        length *= 2;
    }
    return length;
}

int smcim_preamble_symbols(const smcim_link *link)
{
    const int nt = link->config.nt;
    return SMCIM_SYNC_SYMBOLS + (nt > SMCIM_SYNC_ANTENNAS ? EXTRA_ROUNDS * nt : 0);
}

smcim_status smcim_preamble_init(smcim_preamble *preamble, smcim_arena *arena,
                                 const smcim_link *link)
{
    const int nt = link->config.nt;
    const int length = smcim_preamble_length(link);
    const bool data_sweeps_down = link->codebook.family == SMCIM_ZC && link->config.zc_root == 1;
    *preamble = (smcim_preamble){
        .nt = nt,
        .length = length,
        .symbols = smcim_preamble_symbols(link),
        .middle_sweep = data_sweeps_down ? 1 : -1,
        .middle = smcim_arena_take(arena, length, sizeof(smcim_complex)),
        .edge = smcim_arena_take(arena, length, sizeof(smcim_complex)),
    };
    SMCIM_TRY(smcim_arena_status(arena));
    for (int n = 0; n < length; n++) {
        const smcim_complex up = smcim_chirp_sample(length, n);
        preamble->middle[n] = data_sweeps_down ? up : conjf(up);
        preamble->edge[n] = conjf(preamble->middle[n]);
    }
    return SMCIM_OK;
}

int smcim_preamble_sender(const smcim_preamble *preamble, int symbol)
{
    return smcim_sync_sender(smcim_sync_antennas(preamble), symbol);
}

int smcim_preamble_antenna(const smcim_preamble *preamble, int symbol)
{
    if (symbol >= SMCIM_SYNC_SYMBOLS) {
        return (symbol - SMCIM_SYNC_SYMBOLS) % preamble->nt;
    }
    const int sender = smcim_preamble_sender(preamble, symbol);
    return sender * preamble->nt / smcim_sync_antennas(preamble);
}
