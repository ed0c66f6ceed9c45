/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/delay_line.h"

#include <math.h>
#include <string.h>

enum {
    FRACTION_BITS = 40,
    AHEAD = SMCIM_SINC_TAPS / 2, /* samples that the taps reach past the position's own, */
    BEHIND = AHEAD - 1,          /* and before it */
    TAP_VECTORS = SMCIM_SINC_TAPS / SMCIM_VECTOR_SAMPLES,
};
static const uint64_t ONE_SAMPLE = (uint64_t)1 << FRACTION_BITS;

/* The window is exp(beta (sqrt(1 - x^2) - 1)): nearly Kaiser's, without the Bessel function. */
float smcim_windowed_sinc(double distance)
{
    const double beta = 8.6;
    const double x = distance / AHEAD;
    const double angle = SMCIM_PI * distance;
    return (float)((angle == 0 ? 1 : sin(angle) / angle) * exp(beta * (sqrt(1 - x * x) - 1)));
}

void smcim_delay_line_init(smcim_delay_line *line, int nr)
{
    line->nr = nr;
    for (int phase = 0; phase <= SMCIM_SINC_PHASES; phase++) {
        for (size_t tap = 0; tap < SMCIM_SINC_TAPS; tap++) {
            const double distance = (double)tap - BEHIND - (double)phase / SMCIM_SINC_PHASES;
            line->taps[phase][2 * tap] = smcim_windowed_sinc(distance);
            line->taps[phase][2 * tap + 1] = line->taps[phase][2 * tap];
        }
    }
}

static void clear(smcim_delay_line *line, size_t first, size_t count)
{
    for (int r = 0; r < line->nr; r++) {
        memset(&line->held[r][first], 0, count * sizeof(smcim_complex));
    }
}

void smcim_delay_line_reset(smcim_delay_line *line, double delay)
{
    line->started = false;
    line->delay = delay;
    line->filled = BEHIND;
    clear(line, 0, BEHIND);
}

void smcim_delay_line_set_clock(smcim_delay_line *line, double offset_ppm)
{
    line->step = (uint64_t)llround((1 + offset_ppm / 1e6) * (double)ONE_SAMPLE);
}

double smcim_delay_line_noise_gain(const smcim_delay_line *line)
{
    double energy = 0;
    for (int phase = 0; phase < SMCIM_SINC_PHASES; phase++) {
        for (size_t tap = 0; tap < SMCIM_SINC_TAPS; tap++) {
            energy += line->taps[phase][2 * tap] * line->taps[phase][2 * tap];
        }
    }
    return line->step == ONE_SAMPLE ? 1 : energy / SMCIM_SINC_PHASES;
}

/* Left until the first read, so that the clock may be set before or after a reset. */
static void start(smcim_delay_line *line)
{
    const double early = line->delay * ((double)line->step / (double)ONE_SAMPLE);
    line->silence = (uint64_t)ceil(early);
    line->position = (uint64_t)((BEHIND + (ceil(early) - early)) * (double)ONE_SAMPLE);
    line->started = true;
}

double smcim_delay_line_latency(const smcim_delay_line *line, size_t pending)
{
    const double step = (double)line->step / (double)ONE_SAMPLE;
    if (!line->started) {
        return line->delay + (double)pending / step;
    }
    const double position = (double)line->position / (double)ONE_SAMPLE;
    return ((double)(line->silence + line->filled + pending) - position) / step;
}

void smcim_delay_line_extend(smcim_delay_line *line, size_t count, smcim_complex **places)
{
    const size_t spent = (size_t)(line->position >> FRACTION_BITS) - BEHIND;
    const size_t kept = line->filled - spent;
    for (int r = 0; r < line->nr; r++) {
        memmove(line->held[r], &line->held[r][spent], kept * sizeof(smcim_complex));
        places[r] = &line->held[r][kept];
    }
    line->position -= spent * ONE_SAMPLE;
    line->filled = kept + count;
}

SMCIM_KERNEL void interpolate(const smcim_delay_line *line, smcim_piece *outputs, size_t count)
{
    const uint64_t per_phase = ONE_SAMPLE / SMCIM_SINC_PHASES;
    const int nr = line->nr;
    uint64_t position = line->position;
    for (size_t n = 0; n < count; n++, position += line->step) {
        const size_t phase = (size_t)(position / per_phase % SMCIM_SINC_PHASES);
        const float between = (float)(int64_t)(position % per_phase) / (float)per_phase;
        const smcim_lanes *before = (const smcim_lanes *)line->taps[phase];
        const smcim_lanes *after = (const smcim_lanes *)line->taps[phase + 1];
        smcim_lanes taps[TAP_VECTORS];
        for (int v = 0; v < TAP_VECTORS; v++) {
            taps[v] = before[v] + between * (after[v] - before[v]);
        }
        const size_t first = (size_t)(position >> FRACTION_BITS) - BEHIND;
        for (int r = 0; r < nr; r++) {
            const smcim_lanes *samples = (const smcim_lanes *)&line->held[r][first];
            smcim_lanes sum = taps[0] * samples[0];
            for (int v = 1; v < TAP_VECTORS; v++) {
                sum += taps[v] * samples[v];
            }
            sum += SMCIM_SHUFFLE(sum, sum, 4, 5, 6, 7, 0, 1, 2, 3);
            sum += SMCIM_SHUFFLE(sum, sum, 2, 3, 0, 1, 6, 7, 4, 5);
            memcpy(&outputs[r][n], &sum, sizeof outputs[r][n]);
        }
    }
}

SMCIM_FAST void interpolate_fast(const smcim_delay_line *line, smcim_piece *outputs, size_t count)
{
    interpolate(line, outputs, count);
}

/* Outputs that the held samples allow, if the last `reserved` of them cannot be a position. */
static size_t available(const smcim_delay_line *line, size_t reserved)
{
    const uint64_t first = line->position + reserved * ONE_SAMPLE;
    const uint64_t end = line->filled * ONE_SAMPLE;
    return first < end ? (size_t)((end - first + line->step - 1) / line->step) : 0;
}

size_t smcim_delay_line_read(smcim_delay_line *line, smcim_piece *outputs, size_t capacity,
                             bool at_end)
{
    if (!line->started) {
        start(line);
    }
    const bool whole = line->step == ONE_SAMPLE && line->position % ONE_SAMPLE == 0;
    const size_t ahead = whole ? 0 : AHEAD;
    if (line->silence > 0 && available(line, ahead) == 0) {
        smcim_complex *places[SMCIM_MAX_NR];
        const size_t zeros = smcim_smaller(line->silence, SMCIM_PIECE);
        smcim_delay_line_extend(line, zeros, places);
        clear(line, line->filled - zeros, zeros);
        line->silence -= zeros;
    }
    const bool padded = at_end && line->silence == 0;
    if (padded) {
        clear(line, line->filled, AHEAD);
    }
    const size_t count = smcim_smaller(capacity, available(line, padded ? 0 : ahead));
    if (whole) {
        for (int r = 0; r < line->nr; r++) {
            memcpy(outputs[r], &line->held[r][line->position >> FRACTION_BITS],
                   count * sizeof(smcim_complex));
        }
    } else {
        SMCIM_RUN(interpolate, line, outputs, count);
    }
    line->position += count * line->step;
    return count;
}
