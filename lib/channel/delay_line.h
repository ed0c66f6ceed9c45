/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fractional delay and sampling frequency offset (SFO), by a polyphase windowed-sinc interpolator.
 * Model: y[n] = x((n - delay) (1 + ppm / 1e6)), with n and delay in output samples.
 * While the read position falls on whole samples it only copies, and holds nothing back. */
#ifndef SMCIM_CHANNEL_DELAY_LINE_H
#define SMCIM_CHANNEL_DELAY_LINE_H

#include "channel/kernels.h"

enum { SMCIM_SINC_TAPS = 24, SMCIM_SINC_PHASES = 128 };

typedef struct {
    int nr;            /* antennas */
    bool started;      /* whether `delay` has been turned into `silence` and `position` */
    double delay;      /* output samples before the first input sample */
    uint64_t silence;  /* zeros still to be put before the input */
    uint64_t position; /* of the next output in `held`, in fixed point */
    uint64_t step;     /* its advance per output */
    size_t filled;     /* samples in each row of `held` */
    /* Taps for each fraction of a sample, each twice: for the real and the imaginary part. */
    float taps[SMCIM_SINC_PHASES + 1][2 * SMCIM_SINC_TAPS];
    /* What the taps still reach, then a new piece, then the zeros that end a stream. */
    smcim_complex held[SMCIM_MAX_NR][SMCIM_PIECE_ROW + 2 * SMCIM_SINC_TAPS];
} smcim_delay_line;

/* The interpolator's weight for a sample up to SMCIM_SINC_TAPS / 2 away. */
float smcim_windowed_sinc(double distance);

void smcim_delay_line_init(smcim_delay_line *line, int nr);
void smcim_delay_line_reset(smcim_delay_line *line, double delay);
void smcim_delay_line_set_clock(smcim_delay_line *line, double offset_ppm);

/* The mean power that white noise of power 1 leaves with, if there is no delay. */
double smcim_delay_line_noise_gain(const smcim_delay_line *line);

/* Writes up to `capacity` samples, at most a piece, and returns how many. With `at_end`, zeros
 * stand in for the input that the taps would wait for. */
size_t smcim_delay_line_read(smcim_delay_line *line, smcim_piece *outputs, size_t capacity,
                             bool at_end);

/* Outputs until the input sample that follows those held and `pending` more. */
double smcim_delay_line_latency(const smcim_delay_line *line, size_t pending);

/* Once a read has given nothing: adds `count` samples, at most a piece, for the caller to write
 * at `places` [nr]. */
void smcim_delay_line_extend(smcim_delay_line *line, size_t count, smcim_complex **places);

#endif
