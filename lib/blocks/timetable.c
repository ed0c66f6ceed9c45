/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _POSIX_C_SOURCE 200809L /* NOLINT: this is how to ask for clock_gettime */

#include "timetable.h"

#include <math.h>
#include <time.h>

static const double WAKING_SECONDS = 0.05;   /* allowed for this thread to get its turn */
static const double ROUNDING_SECONDS = 1e-6; /* of a time near the POSIX epoch's present */

static double host_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double timetable_now(const timetable *table)
{
    return host_time() + table->clock_offset;
}

void timetable_set_clock(timetable *table, double now)
{
    /* If someone has set the radio's clock, the latest burst's time moves with it. */
    const double offset = now - host_time();
    if (fabs(offset - table->clock_offset) > HORIZON_SECONDS) {
        table->start += offset - table->clock_offset;
    }
    table->clock_offset = offset;
}

double timetable_period(const timetable *table, double duration)
{
    return duration * 100 / table->duty_cycle;
}

double timetable_next_start(const timetable *table, double now)
{
    return fmax(now + table->lead, table->start + fmax(table->duration + table->gap,
                                                       timetable_period(table, table->duration)));
}

bool timetable_is_due(const timetable *table, double now, double start)
{
    return start <= now + table->lead + WAKING_SECONDS;
}

burst_verdict timetable_judge(const timetable *table, double now, double start, bool waited)
{
    const double since = start - table->start + ROUNDING_SECONDS;
    if (start < now + (waited ? table->lead / 4 : table->lead)) {
        return BURST_LATE;
    }
    if (since < table->duration) {
        return BURST_OVERLAPS;
    }
    return since < timetable_period(table, table->duration) ? BURST_OVER_DUTY_CYCLE : BURST_FITS;
}

void timetable_await_silence(const timetable *table)
{
    const double left = table->start + table->duration - timetable_now(table);
    if (left > 0) {
        const double seconds = fmin(left, 2 * HORIZON_SECONDS);
        const struct timespec pause = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
        nanosleep(&pause, NULL);
    }
}
