/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A polyphase filter that reads rows of samples at any evenly spaced times. It shapes chips, takes
 * the input down to two samples a chip, and takes chips out of those. */
#ifndef SMCIM_DSP_RESAMPLER_H
#define SMCIM_DSP_RESAMPLER_H

#include "core/arena.h"

typedef struct {
    double (*response)(double chips); /* zero from `reach` on */
    int reach;                        /* in chips */
    double oversampling;              /* input samples in a chip */
    double step;                      /* input samples from one output to the next */
    int antennas;                     /* rows */
    size_t piece;                     /* samples that can always be added once all is read */
} smcim_resampler_config;

typedef struct {
    int antennas;
    int taps;                          /* a multiple of four; `lead` of them come before a time */
    int lead;                          /* so the first time that can be read is this sample */
    int phase_bits;                    /* log2 of the phases between two samples */
    float *table;                      /* [phases + 1][taps], each tap twice: for re and im */
    float largest_gain;                /* no output exceeds the largest input times this */
    smcim_complex *rows[SMCIM_MAX_NT]; /* the input that is still needed */
    size_t capacity;                   /* of a row */
    size_t filled;                     /* samples in each row; writers add to it */
    uint64_t position;                 /* of the next output's first tap, in 32.32 fixed point */
    uint64_t step;                     /* likewise */
} smcim_resampler;

smcim_status smcim_resampler_init(smcim_resampler *resampler, smcim_arena *arena,
                                  const smcim_resampler_config *config);

/* Multiplies the response, which starts as response(time) / oversampling. */
void smcim_resampler_scale(smcim_resampler *resampler, float gain);

static inline uint64_t smcim_fixed_point(double samples)
{
    return (uint64_t)(samples * 0x1p32 + 0.5);
}

/* Starts a stream with zeros behind it. The first output lies `early` input samples before the
 * first input, which may be no more than `lead` + 1. */
void smcim_resampler_restart(smcim_resampler *resampler, int early);

/* Drops the input that is no longer needed, and returns the room left in each row. */
size_t smcim_resampler_room(smcim_resampler *resampler);

/* How many outputs the input so far gives. */
size_t smcim_resampler_ready(const smcim_resampler *resampler);

/* Writes `count` of those to each of the `outputs`, from sample `start` on. */
void smcim_resampler_read(smcim_resampler *resampler, smcim_complex *const *outputs, size_t start,
                          size_t count);

#endif
