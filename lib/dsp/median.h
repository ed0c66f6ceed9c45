/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The median, by counting each value's rank. That takes count^2 comparisons but no branch, which
 * is the quickest way for up to a few hundred values. */
#ifndef SMCIM_DSP_MEDIAN_H
#define SMCIM_DSP_MEDIAN_H

/* The value that would be at count / 2 after sorting. NaN is passed over. */
float smcim_median(const float *values, int count);

#endif
