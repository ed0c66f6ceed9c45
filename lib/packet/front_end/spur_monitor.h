/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells whether a channel holds steady tones. The autocorrelation test of rejection.h finds one
 * tone at once, but several cancel in it. So a periodogram is taken now and then, and if it has
 * lines, more follow. Each bin keeps its least power (min hold), so that only steady lines stay. */
#ifndef SMCIM_PACKET_FRONT_END_SPUR_MONITOR_H
#define SMCIM_PACKET_FRONT_END_SPUR_MONITOR_H

#include "dsp/fft_plan.h"
#include "packet/front_end/history.h"

typedef struct {
    smcim_fft_plan plan;
    float *window;         /* Hann's, with signs that move 0 Hz to the middle bin */
    smcim_complex *frames; /* of each antenna, and then their spectra */
    float *least;          /* by bin, over the frames of this look */
    int taken;             /* those frames */
    int64_t next;          /* the position of the next frame */
    int64_t seen_until;    /* spurs count as present before this position */
} smcim_spur_monitor;

smcim_status smcim_spur_monitor_init(smcim_spur_monitor *monitor, smcim_arena *arena, int nr);
void smcim_spur_monitor_restart(smcim_spur_monitor *monitor);

/* Looks at what has come into the history, and says whether there are spurs at its horizon. */
bool smcim_watch_spurs(smcim_spur_monitor *monitor, const smcim_history *history);

#endif
