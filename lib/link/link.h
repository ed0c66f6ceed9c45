/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a link. */
#ifndef SMCIM_LINK_LINK_H
#define SMCIM_LINK_LINK_H

#include "link/antenna_pairs.h"
#include "link/codebook.h"

#include <stdatomic.h>

typedef enum { SMCIM_SM_CIM, SMCIM_STBC_SM_CIM, SMCIM_ESTBC_SM_CIM } smcim_scheme;

enum {
    SMCIM_MAX_BLOCK_BITS = 64, /* 4 + 4 * 8 + 22 at the most */
    SMCIM_MAX_WEIGHTS = 64,    /* weights_per_block at the most */
};

/* smcim_link_config had this size in 1.0, and grows in steps of its alignment. */
enum {
    SMCIM_FIRST_LINK_SIZE = SMCIM_SIZE_THROUGH(smcim_link_config, pilot_repeats),
    SMCIM_LINK_SIZE_STEP = _Alignof(smcim_link_config),
    SMCIM_LINK_SIZES =
        (sizeof(smcim_link_config) - SMCIM_FIRST_LINK_SIZE) / SMCIM_LINK_SIZE_STEP + 1,
};

struct smcim_link {
    atomic_int references;
    smcim_link_config config; /* with strings and codebook that last as long as the link */
    smcim_link_config sized[SMCIM_LINK_SIZES]; /* the same, with each struct_size there has been */
    smcim_link_info info;
    smcim_scheme scheme;
    int antenna_choices; /* nt for SM-CIM, else Nz */
    int code_choices;    /* Ns for ESTBC-SM-CIM, else nc */
    float amplitude;     /* of one symbol on one antenna: 1, sqrt(1/2) or sqrt(1/4) */
    smcim_antenna_pair pairs[SMCIM_MAX_PAIRS]; /* [Nz]; unused by SM-CIM */
    smcim_constellation constellation;
    smcim_codebook codebook;
};

/* Samples in a block, on each antenna. */
static inline int smcim_block_length(const smcim_link *link)
{
    return link->info.intervals * link->info.length;
}

#endif
