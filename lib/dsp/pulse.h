/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Impulse responses of the modem's FIR filters, as functions of time in chips. */
#ifndef SMCIM_DSP_PULSE_H
#define SMCIM_DSP_PULSE_H

enum {
    SMCIM_PULSE_REACH = 6,   /* half the span, in chips */
    SMCIM_LOWPASS_REACH = 3, /* likewise */
};

/* Root raised cosine (RRC) of roll-off 0.25 and unit energy: the pulse, and its matched filter. */
double smcim_rrc_pulse(double time);

/* The derivative, per chip, of the raised cosine (the RRC convolved with itself), at a whole number
 * of chips from its centre. It is what a timing error leaks into the neighbouring chips. */
double smcim_raised_cosine_slope(int chips);

/* The receiver's channel filter, against aliasing at two samples a chip: a Kaiser-windowed sinc of
 * unit area, 6 dB down at one cycle a chip. The pass band leaves room for the CFO. */
double smcim_channel_lowpass(double time);

#endif
