/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem's filters, as functions of time in chips. */
#ifndef SMCIM_DSP_PULSE_H
#define SMCIM_DSP_PULSE_H

enum {
    SMCIM_PULSE_REACH = 6,   /* chips to each side */
    SMCIM_LOWPASS_REACH = 3, /* likewise */
};

/* The root raised cosine that shapes and matches chips; of unit energy. */
double smcim_pulse(double time);

/* The slope of the pulse matched with itself, a whole number of chips from its centre. */
double smcim_matched_slope(int chips);

/* What the receiver filters with before it goes down to two samples a chip; of unit area. It is
 * flat as far as a signal with the largest carrier offset reaches. */
double smcim_lowpass(double time);

#endif
