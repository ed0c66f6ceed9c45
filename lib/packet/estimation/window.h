/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A stretch of one burst, sampled through the combiner for the robust decoder and the canceller. It
 * is a row of steps: the preamble's chirps if it begins with them, then blocks. The first `known`
 * of them are pilots, either as chirps or because their segment's check has held. Nothing in it
 * lasts from one attempt to the next. */
#ifndef SMCIM_PACKET_ESTIMATION_WINDOW_H
#define SMCIM_PACKET_ESTIMATION_WINDOW_H

#include "link/block.h"
#include "packet/estimation/channel_smoother.h"
#include "packet/estimation/combiner.h"

typedef struct {
    smcim_beams beams[2]; /* by interval */
    /* Another packet's chirps fall on a few codes, and leave the rest quieter than the covariance
     * says. This is the variance of a typical despread value, by interval: at most 1. */
    float quiet[2];
    bool outliers;     /* more codes stand out than were sent */
    bool sloped;       /* the slopes were taken too */
    double lag;        /* the timing that it was sampled with, at its middle */
    smcim_block block; /* as known, or as last decided */
    /* That block's despread values, by interval, code, term and beam. */
    smcim_complex values[2][2][SMCIM_BEM_TERMS][SMCIM_MAX_NR];
    smcim_complex derivatives[2][2][SMCIM_MAX_NR]; /* likewise, of a code's time derivative */
    float noise;                                   /* in a despread value of the cleanest beams, */
    float power; /* and the signal's power there; negative if its code is not sure */
} smcim_window_step;

typedef struct {
    const smcim_modem_base *base;
    const smcim_link *link;
    const smcim_complex *rotations; /* the antennas' */
    smcim_combiner combiner;
    smcim_smoother smoother;
    smcim_prediction *prediction; /* for the step in hand */
    smcim_offsets offsets;        /* that the steps are sampled with */
    smcim_timing sampled;         /* the timing that the known steps were last sampled with */
    int chirps;                   /* steps before the first block */
    int first_block;              /* counted from the header's first */
    int known;
    int count;
    smcim_window_step *steps;
    int row;                             /* nc, padded to whole vectors */
    float *despread;                     /* [unknown step][interval][term][beam][re, im][row] */
    smcim_complex *scratch;              /* one block's despread values */
    smcim_complex *ramped[SMCIM_MAX_NR]; /* and its chips, times a ramp */
    bool with_derivatives; /* known steps get them; the caller may set it after opening */
} smcim_window;

/* Known blocks before a segment, so that the channel can be carried into it. */
int smcim_context_blocks(const smcim_link *link);

/* Floats that `despread` must have room for. */
size_t smcim_window_floats(const smcim_link *link);

/* The caller sets `despread` and `rotations`. */
smcim_status smcim_window_init(smcim_window *window, smcim_arena *arena,
                               smcim_correlator *correlator, smcim_rejection *rejection);

/* Opens blocks [first, end), with the preamble if `first` is 0. Those before `known_end` are known,
 * and the caller then sets them. */
void smcim_window_open(smcim_window *window, const smcim_history *history,
                       smcim_combining combining, int first, int known_end, int end);

/* The offsets, with the carrier that the smoother has found added. */
smcim_offsets smcim_fitted_offsets(const smcim_window *window);

/* Forgets all pilots, and goes on with the fitted offsets. */
void smcim_window_clear(smcim_window *window);

/* A step's first chip, its middle, its intervals, and the chips in one. */
double smcim_step_start(const smcim_window *window, int step);
double smcim_step_middle(const smcim_window *window, int step);
int smcim_step_intervals(const smcim_window *window, int step);
int smcim_step_length(const smcim_window *window, int step);

/* The phase of each transmit antenna in a block. */
const smcim_complex *smcim_step_rotations(const smcim_window *window, int step);

/* Writes a step's chirp, or the codes of its block, and returns how many. */
int smcim_step_waveforms(const smcim_window *window, int step, smcim_waveform *waveforms);

/* Samples and despreads a step. Its beams' chips stay with the correlator until the next call. */
void smcim_window_sample(smcim_window *window, int step, bool sloped);

/* Shows `timing` the step last sampled. `confidence` is the probability that its block is right. */
void smcim_window_retime(smcim_window *window, int step, float confidence, smcim_timing *timing);

/* The real parts of an unknown step's despread values on one beam. The imaginary parts follow. */
static inline float *smcim_despread_row(const smcim_window *window, int step, int interval,
                                        int term, int beam)
{
    const size_t intervals =
        (size_t)(step - window->known) * window->link->info.intervals + interval;
    return window->despread +
           ((intervals * SMCIM_BEM_TERMS + term) * window->link->config.nr + beam) * 2 *
               window->row;
}

#endif
