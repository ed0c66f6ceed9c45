/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is known of one burst on its way to a packet. It is decoded a segment at a time, once the
 * history holds the whole segment: by the plain decoder first, and by the robust one if that fails.
 */
#ifndef SMCIM_PACKET_DEMOD_BURST_DECODER_H
#define SMCIM_PACKET_DEMOD_BURST_DECODER_H

#include "packet/demod/workspace.h"
#include "packet/estimation/burst_sync.h"

enum { SMCIM_MOST_SEGMENTS = 2 + SMCIM_MAX_PAYLOAD / SMCIM_SEGMENT_BYTES };

typedef struct {
    smcim_link_workspace *work; /* of its link */
    const smcim_history *history;
    const smcim_complex *exact; /* NULL, or the true channel; see receiver.h */

    smcim_message message; /* as far as it is decoded */
    smcim_header header;   /* once segment 0 is */
    int index;             /* of the segment under way; one past the last once all are decoded */
    smcim_segment segment; /* its layout, */
    int first_block;       /* and where it begins */
    int cancelled;         /* segments that the canceller has dealt with */
    bool guessed;          /* its header was not decoded, but guessed */
    bool foreign;          /* it is of another network, */
    uint16_t networks[SMCIM_NETWORKS_PER_CHECK]; /* and its header's check fits these ids */

    smcim_timing acquired;                      /* the timing as acquisition found it */
    smcim_offsets offsets;                      /* the latest */
    smcim_offsets settled[SMCIM_MOST_SEGMENTS]; /* after each segment */
    float power;                                /* mean |h|^2, once the header is decoded, */
    float snr;                                  /* and that over noise and interference, in band */

    smcim_burst_sync sync; /* the plain decoder's */
    float earlier_noise;   /* before the burst, over the preamble's */
    float mean_noise;      /* since then, likewise */
    float rise;            /* a CUSUM of the noise's rise above that */
    bool disturbed;        /* it saw signs of another signal */

    bool robust;               /* the robust decoder has taken over, */
    smcim_combining combining; /* and last succeeded with this, */
    int doppler;               /* and this index into smcim_dopplers */
} smcim_burst_decoder;

void smcim_burst_decoder_start(smcim_burst_decoder *decoder, smcim_link_workspace *work,
                               const smcim_history *history, const smcim_offsets *offsets);

static inline bool smcim_is_complete(const smcim_burst_decoder *decoder)
{
    return decoder->index > 0 && decoder->index == smcim_segment_count(decoder->header);
}

/* The position that the segment under way ends before; and the burst, as far as it is known. */
int64_t smcim_segment_end(const smcim_burst_decoder *decoder);
int64_t smcim_known_end(const smcim_burst_decoder *decoder);

/* The first block of a segment. One past the last segment gives the burst's end. */
int smcim_first_block(const smcim_burst_decoder *decoder, int index);

/* Runs the FEC decoder on the work space's LLRs, which it replaces by its extrinsic ones, and says
 * whether the check holds. `first_pass` means that they owe nothing to the FEC decoder. */
bool smcim_check_segment(smcim_burst_decoder *decoder, bool first_pass);

/* Moves on once a segment's check has held, and `offsets` have been brought up to date. */
void smcim_finish_segment(smcim_burst_decoder *decoder);

/* Writes a decoded segment's bits on the air to the work space, and returns its layout. */
smcim_segment smcim_reencode(smcim_burst_decoder *decoder, int index);

#endif
