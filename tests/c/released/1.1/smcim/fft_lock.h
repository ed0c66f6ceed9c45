/* SPDX-License-Identifier: GPL-3.0-or-later */
/* FFTW's planner is shared by the whole process and is not thread-safe. libsmcim plans under a
 * lock of its own; a program that also plans elsewhere, on other threads, hands in its lock. */
#ifndef SMCIM_FFT_LOCK_H
#define SMCIM_FFT_LOCK_H

#include <smcim/types.h>

SMCIM_BEGIN_DECLS

/* Plans are made and destroyed between lock() and unlock(). NULL for both removes them. */
SMCIM_API void smcim_set_fft_lock(void (*lock)(void), void (*unlock)(void));

SMCIM_END_DECLS

#endif
