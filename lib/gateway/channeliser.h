/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fast-convolution (overlap-save) channeliser. Each block of the wideband stream x takes one FFT
 * of N points. A channel at f cycles a sample weights the M bins about f N by its filter h, and
 * takes an inverse FFT of M points, which gives
 *     y[m] = sum_n h(m N/M - n) x[n] exp(-j 2 pi f n).
 * h has no delay and f may be anything. Blocks overlap by an eighth, the length of h. */
#ifndef SMCIM_GATEWAY_CHANNELISER_H
#define SMCIM_GATEWAY_CHANNELISER_H

#include "core/arena.h"
#include "dsp/fft.h"

/* A block, in samples of one rate. */
typedef struct {
    int size; /* N or M */
    int hop;  /* from one block to the next */
    int lead; /* before the block's first output: half the overlap */
} smcim_block_shape;

/* Where one channel lies. */
typedef struct {
    int bin;             /* the nearest */
    uint64_t phase;      /* of the NCO that mixes what the bin leaves: at the stream's start, */
    uint64_t block_step; /* from one block to the next, */
    uint64_t step;       /* and from one output to the next */
} smcim_tuning;

typedef struct {
    int nr;
    int channels;
    bool excision;         /* whether clicks and IQ images are taken out; the caller may clear it */
    smcim_tuning *tunings; /* [channels] */
    smcim_block_shape wide, narrow;
    double oversampling;    /* output samples a chip: 2, or a little more at an awkward rate */
    float *response;        /* [M] of h, from bin -M/2, over N */
    float noise_bandwidth;  /* of h, in bandwidths */
    int capacity;           /* blocks in a batch */
    smcim_complex *outputs; /* [capacity][nr][channels][M] */
    smcim_complex *held[SMCIM_MAX_NR]; /* input that is still needed, from the next block's start */
    size_t held_count;                 /* less than N */
    int64_t block;                     /* the batch's first, counted from the stream's start */
} smcim_channeliser;

/* The transforms of one thread. */
typedef struct {
    smcim_fft forward, inverse; /* the inverse's output also holds a channel's mirror */
    uint64_t bad_samples;       /* replaced by zero, since creation */
} smcim_channeliser_lane;

/* Samples [start, start + count) of each antenna. NULL antennas stand for silence. */
typedef struct {
    const smcim_complex *const *antennas;
    size_t start, count;
} smcim_input;

/* `oversampling` is the input's samples a chip, 2 or more. `frequencies` are in cycles a sample. */
smcim_status smcim_channeliser_init(smcim_channeliser *channeliser, smcim_arena *arena, int nr,
                                    double oversampling, const double *frequencies, int channels);

/* Moves the channels, between two streams. */
void smcim_channeliser_tune(smcim_channeliser *channeliser, const double *frequencies);

/* Clear it even after a failure. */
smcim_status smcim_channeliser_lane_init(smcim_channeliser_lane *lane,
                                         const smcim_channeliser *channeliser);
void smcim_channeliser_lane_clear(smcim_channeliser_lane *lane);

/* Begins a stream, with zeros before it. */
void smcim_channeliser_restart(smcim_channeliser *channeliser);

/* The blocks in the batch that `input` completes: from 0 to `capacity`. */
int smcim_channeliser_ready(const smcim_channeliser *channeliser, const smcim_input *input);

/* Filters one row of the batch, which is block * nr + antenna. Lanes may work at the same time. */
void smcim_channeliser_transform(const smcim_channeliser *channeliser, smcim_channeliser_lane *lane,
                                 const smcim_input *input, int row);

/* Once a block's rows are filtered: finishes one channel of it, and points `outputs` at narrow.hop
 * samples for each antenna. To be called once; channels may do so at the same time. */
void smcim_channeliser_take(const smcim_channeliser *channeliser, int block, int channel,
                            const smcim_complex **outputs);

/* Moves on past a batch of `blocks`, and drops from `input` what has been used or is now held. */
void smcim_channeliser_advance(smcim_channeliser *channeliser, smcim_input *input, int blocks);

#endif
