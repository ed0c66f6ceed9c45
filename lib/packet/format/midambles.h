/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame's midambles: runs of known blocks before, among and after the stage blocks' own. They are
 * all alike, so the phase advance from one to the next is what the carrier did in between, whatever
 * the channel and the data. */
#ifndef SMCIM_PACKET_FORMAT_MIDAMBLES_H
#define SMCIM_PACKET_FORMAT_MIDAMBLES_H

#include "link/block.h"

enum {
    SMCIM_MIDAMBLE_INTERVALS = 8,
    SMCIM_STRETCH_INTERVALS =
        48, /* of data between two midambles; the last stretch may be shorter */
};

typedef struct {
    int blocks;   /* of data */
    int midamble; /* blocks in a midamble */
    int stretch;  /* blocks between two */
    int total;    /* blocks on the air */
} smcim_frame_layout;

/* What a block on the air is. */
typedef struct {
    int data;     /* blocks of data before it */
    int midamble; /* its offset in a midamble, or -1 if it is data */
} smcim_frame_slot;

/* Checks the number of blocks. */
smcim_status smcim_lay_out_frame(const smcim_link *link, int blocks, smcim_frame_layout *layout);

smcim_frame_slot smcim_slot_of(const smcim_frame_layout *layout, int index);

smcim_block smcim_midamble_block(const smcim_link *link, int offset);

#endif
