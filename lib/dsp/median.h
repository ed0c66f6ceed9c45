/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The median, by Hoare's selection. */
#ifndef SMCIM_DSP_MEDIAN_H
#define SMCIM_DSP_MEDIAN_H

/* The value that would be at count / 2 after sorting. It reorders the values. */
float smcim_median(float *values, int count);

#endif
