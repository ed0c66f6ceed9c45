/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns one burst into a packet, a segment at a time. Blocks get a first soft decision as they
 * arrive, which also steers timing and channel. If a segment's check then fails, detector, channel
 * tracker and decoder go over it again, each with what the others found. */
#ifndef SMCIM_PACKET_RX_BURST_DECODER_H
#define SMCIM_PACKET_RX_BURST_DECODER_H

#include "link/demapper.h"
#include "packet/format/codec.h"
#include "packet/sync/burst_sync.h"

typedef enum {
    SMCIM_UNDER_WAY,
    SMCIM_BAD_HEADER,
    SMCIM_BAD_CRC,
    SMCIM_COMPLETE,
} smcim_progress;

/* Work space that demodulators can share, as they take turns. */
typedef struct {
    smcim_demapper demapper;
    smcim_codec codec;
    smcim_complex *dither; /* [SMCIM_DITHER_PERIOD][nt] */
    smcim_complex *csi;    /* [nr][nt] */
    uint8_t *air;          /* a segment's bits */
} smcim_workbench;

typedef struct {
    smcim_workbench *bench;
    const smcim_link *link;
    smcim_follower follower;
    smcim_message message;   /* as far as it is decoded */
    smcim_header header;     /* once segment 0 is */
    int index;               /* of the segment under way */
    smcim_segment segment;   /* its layout */
    int blocks;              /* of it, taken so far */
    smcim_complex *despread; /* by block */
    float *noise;            /* by block */
    float *ratios;           /* by bit: from the detector to the decoder, and back */
} smcim_demodulator;

/* Clear its demapper even after a failure. */
smcim_status smcim_workbench_init(smcim_workbench *bench, smcim_setup *setup);

smcim_status smcim_demodulator_init(smcim_demodulator *demodulator, smcim_setup *setup,
                                    smcim_listener *listener, smcim_workbench *bench);

/* The arguments are those of smcim_follower_start. */
void smcim_demodulator_start(smcim_demodulator *demodulator, const smcim_chip_grid *grid,
                             const smcim_complex *exact);

/* Takes the next chirp or block, once the intake has what its follower needs. */
smcim_progress smcim_demodulator_step(smcim_demodulator *demodulator);

/* What giving up now would amount to. */
static inline smcim_progress smcim_demodulator_failure(const smcim_demodulator *demodulator)
{
    return demodulator->index == 0 ? SMCIM_BAD_HEADER : SMCIM_BAD_CRC;
}

#endif
