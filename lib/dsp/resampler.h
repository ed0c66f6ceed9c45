/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Polyphase FIR resampler of any ratio, on a row of samples for each antenna:
 *   y[n] = the sum over i of x[i] response((t0 + n step - i) / oversampling) / oversampling.
 * t0 and step are in input samples, and the nearest of at least 512 phases to a chip is used. It is
 * the transmitter's pulse shaper, and the receiver's channel filter and chip-matched filter. */
#ifndef SMCIM_DSP_RESAMPLER_H
#define SMCIM_DSP_RESAMPLER_H

#include "core/arena.h"

typedef struct {
    double (*response)(double chips); /* impulse response; zero from `reach` on */
    int reach;                        /* half its span, in chips */
    double oversampling;              /* input samples in a chip */
    double step;                      /* input samples from one output to the next */
    int antennas;                     /* rows */
    size_t piece;                     /* input samples that fit between two reads */
} smcim_resampler_config;

typedef struct {
    int antennas;
    int taps;                          /* in each phase; a multiple of four */
    int lead;                          /* taps before the centre one */
    int phase_bits;                    /* log2 of the phases between two samples */
    float *table;                      /* [phases + 1][taps], each tap twice: for re and im */
    float largest_gain;                /* no output exceeds the largest input times this */
    smcim_complex *rows[SMCIM_MAX_NT]; /* the input that is still needed */
    size_t capacity;                   /* of a row */
    size_t filled;                     /* samples in each row; the caller appends, and adds */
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
