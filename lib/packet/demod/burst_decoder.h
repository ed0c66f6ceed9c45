/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What is known of one burst on its way to a packet. It is decoded a segment at a time, once the
 * history holds the whole segment, by the attempts that attempts.c lists. */
#ifndef SMCIM_PACKET_DEMOD_BURST_DECODER_H
#define SMCIM_PACKET_DEMOD_BURST_DECODER_H

#include "packet/demod/workspace.h"
#include "packet/estimation/burst_sync.h"

enum { SMCIM_MOST_SEGMENTS = 2 + SMCIM_MAX_PAYLOAD / SMCIM_SEGMENT_BYTES };

enum { SMCIM_DOPPLERS_TRIED = 3 }; /* still, the likeliest, and one higher; more add nothing */

typedef enum {
    SMCIM_CHECK_FAILED,
    SMCIM_CHECK_HELD,
    SMCIM_PAUSED, /* it needs more samples, or more of the budget, and will then go on */
} smcim_outcome;

/* What the first turbo run on a segment saw. These are the signs that call for later attempts. */
typedef struct {
    smcim_combining combining; /* that it used */
    int doppler_count;         /* values that are worth a run */
    bool may_be_still;         /* the pilots allow a channel that does not move */
    bool narrowband;           /* an interferer is */
    smcim_combining step;      /* that undoes a step in gain; its gain is 1 if there is none */
} smcim_signs;

/* Where a burst whose header failed ends. Blocks are counted from the payload's first. */
typedef struct {
    int measured; /* blocks in the CUSUM, */
    int wanted;   /* and how many there are to be after the next measurement */
    float sum;
    int blocks;    /* up to where the sum was highest, */
    float highest; /* its value there, */
    int64_t end;   /* and that position in the history */
} smcim_burst_duration;

/* How far the attempts on the segment under way have come. */
typedef struct {
    int row;        /* of the table */
    int hypothesis; /* for a header, which is tried under several */
    int turn;       /* of a row that has several */
    int passes;     /* that a paused turbo run has made; its LLRs are in `saved_priors` */
    smcim_signs signs[SMCIM_MOST_HYPOTHESES];
    smcim_burst_duration duration;
} smcim_progress;

typedef struct {
    const smcim_search_workspace *search;               /* that found it, */
    smcim_hypothesis hypotheses[SMCIM_MOST_HYPOTHESES]; /* with these results, the best first */
    int hypothesis_count;
    int hypothesis;             /* in use, */
    smcim_link_workspace *work; /* and its link's */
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

    smcim_progress progress;
    float *saved_priors;
    double allowance; /* the work meter's reading at which an attempt should stop */

    smcim_burst_sync sync; /* the plain decoder's */
    float earlier_noise;   /* before the burst, over the preamble's */
    float mean_noise;      /* since then, likewise */
    float rise;            /* a CUSUM of the noise's rise above that */
    bool disturbed;        /* it saw signs of another signal */

    bool robust;               /* the robust decoder has taken over, */
    smcim_combining combining; /* and last succeeded with this, */
    int doppler;               /* and this index into smcim_dopplers */
} smcim_burst_decoder;

/* Begins at the header, under one of its hypotheses. Its progress stays as it is. */
void smcim_use_hypothesis(smcim_burst_decoder *decoder, int hypothesis);

static inline bool smcim_has_header(const smcim_burst_decoder *decoder)
{
    return decoder->index > 0;
}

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
