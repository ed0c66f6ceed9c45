/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Turns a window's steps into pilot observations, with soft symbols standing in where the data is
 * not known. A soft symbol's variance counts as noise. A beam that held an interferer shows nothing
 * of the channel, so the prediction stands in for it, as in the EM algorithm. */
#ifndef SMCIM_PACKET_ESTIMATION_PILOTS_H
#define SMCIM_PACKET_ESTIMATION_PILOTS_H

#include "packet/estimation/window.h"

/* What each of a step's codes was sent with. */
typedef struct {
    int antennas[2];
    smcim_complex weights[2][2][2]; /* [interval][code][antenna of the two] */
} smcim_emission;

/* For one code of a block: sets the antennas and weights[.][slot] from its one or two symbols. */
void smcim_set_emission(const smcim_window *window, int step, int antenna_choice, int slot,
                        const smcim_complex symbols[2], smcim_emission *emission);

smcim_emission smcim_known_emission(const smcim_window *window, int step);

/* Replaces a known step's pilots. With `predicted`, the window's prediction is for this step. */
void smcim_observe_known(smcim_window *window, int step, bool predicted);

/* Decides an unknown step's block from its bits' LLRs, and sets its pilots. The prediction is
 * for this step. Returns about the probability that the block's codes are right. */
float smcim_observe_soft(smcim_window *window, int step, const float *llrs, bool predicted);

/* Sets the smoother's power from the steps whose codes are sure. */
void smcim_estimate_power(smcim_window *window);

/* For pilots that were made with no prediction: adds the model's error to their variance, and
 * all of the power of any that is far stronger than the rest. */
void smcim_inflate_pilot_variances(smcim_window *window);

/* One beam's share of a vector over the antennas. */
static inline smcim_complex smcim_on_beam(const smcim_beams *beams, int nr, int beam,
                                          const smcim_complex *vector)
{
    smcim_complex sum = 0;
    for (int r = 0; r < nr; r++) {
        sum += beams->weights[beam * nr + r] * vector[r];
    }
    return sum;
}

/* The variance of what the model leaves out, over the channel's power: the filters' errors, and in
 * motion the curvature within an interval. */
static inline float smcim_model_error(const smcim_smoother *smoother)
{
    const float doppler = smcim_dopplers[smoother->doppler];
    return 2e-4F + 0.02F * doppler * doppler;
}

#endif
