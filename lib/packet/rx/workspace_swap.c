/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/workspace_swap.h"

#include "packet/rx/receiver_state.h"

smcim_workspace *smcim_receiver_workspace(const smcim_receiver *receiver)
{
    return receiver->workspace;
}

void smcim_receiver_swap_workspace(smcim_receiver *receiver, smcim_workspace *workspace)
{
    for (int i = 0; i < receiver->pool.count; i++) {
        smcim_burst_decoder *decoder = &receiver->pool.bursts[i]->decoder;
        int link = 0;
        while (receiver->workspace->links[link] != decoder->work) {
            link++;
        }
        decoder->work = workspace->links[link];
        decoder->sync.correlator = &decoder->work->correlator;
    }
    receiver->workspace = workspace;
}
