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

/* Work space that decoders can share, as they take turns. */
typedef struct {
    smcim_demapper demapper;
    smcim_codec codec;
    smcim_complex *rotations; /* [SMCIM_ROTATION_PERIOD][nt] */
    smcim_complex *csi;       /* [nr][nt] */
    uint8_t *air;             /* a segment's bits */
} smcim_decoder_workspace;

typedef struct {
    smcim_decoder_workspace *bench;
    const smcim_link *link;
    smcim_burst_sync sync;
    smcim_message message;   /* as far as it is decoded */
    smcim_header header;     /* once segment 0 is */
    int index;               /* of the segment under way */
    smcim_segment segment;   /* its layout */
    int blocks;              /* of it, taken so far */
    smcim_complex *despread; /* by block */
    float *noise;            /* by block */
    float *llrs;             /* by bit: from the detector to the decoder, and back */
} smcim_burst_decoder;

/* Clear its demapper even after a failure. */
smcim_status smcim_decoder_workspace_init(smcim_decoder_workspace *bench, smcim_modem_base *base);

smcim_status smcim_burst_decoder_init(smcim_burst_decoder *decoder, smcim_modem_base *base,
                                      smcim_burst_finder *finder, smcim_decoder_workspace *bench);

/* The arguments are those of smcim_burst_sync_start. */
void smcim_burst_decoder_start(smcim_burst_decoder *decoder, const smcim_chip_grid *grid,
                               const smcim_complex *exact);

/* Takes the next chirp or block, once the front_end has what its sync needs. */
smcim_progress smcim_burst_decoder_step(smcim_burst_decoder *decoder);

/* What giving up now would amount to. */
static inline smcim_progress smcim_burst_decoder_failure(const smcim_burst_decoder *decoder)
{
    return decoder->index == 0 ? SMCIM_BAD_HEADER : SMCIM_BAD_CRC;
}

#endif
