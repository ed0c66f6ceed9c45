/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When a burst may go on the air: the Burst Timer's rules. Times are the radio's, in seconds. */
#ifndef SMCIM_BLOCKS_TIMETABLE_H
#define SMCIM_BLOCKS_TIMETABLE_H

#include <stdbool.h>

/* gr-uhd gives up on a send after a second, so no burst leaves longer than this before its time. */
#define HORIZON_SECONDS 0.75

typedef struct {
    double lead;         /* that the host needs to bring a burst to the radio */
    double gap;          /* before a burst that has no time of its own, at least */
    double duty_cycle;   /* percent */
    double clock_offset; /* the radio's time minus the host's; NaN until told */
    double start;        /* of the latest burst */
    double duration;     /* of that one */
} timetable;

typedef enum { BURST_LATE, BURST_OVERLAPS, BURST_OVER_DUTY_CYCLE, BURST_FITS } burst_verdict;

/* NaN until the clock has been set. */
double timetable_now(const timetable *table);
void timetable_set_clock(timetable *table, double now);

/* The earliest start of a burst that has no time of its own. */
double timetable_next_start(const timetable *table, double now);

/* From a burst's start to the earliest start of the next, by the duty cycle. */
double timetable_period(const timetable *table, double duration);

/* Whether a burst with a time of its own must now go to the radio. Until then, an earlier one can
 * still pass it. */
bool timetable_is_due(const timetable *table, double now, double start);

/* One that has `waited` in the store may use up most of its lead, if the host was busy. */
burst_verdict timetable_judge(const timetable *table, double now, double start, bool waited);

/* Sleeps until the latest burst has left the radio, but never for long. */
void timetable_await_silence(const timetable *table);

#endif
