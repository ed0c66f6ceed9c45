/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/channeliser.h"

#include "dsp/sanitise.h"

#include <math.h>
#include <string.h>

/* Sizes are multiples of UNIT, so that half the overlap is whole at both rates. */
enum { UNIT = 2 * SMCIM_OVERLAP_PARTS, LEAST_UNITS = 32, MOST_UNITS = 128 };

/* A long batch keeps each channel's receiver in the cache, and the threads from waiting. */
enum { MOST_BLOCKS = 32, BATCH_BYTES = 24 << 20 };

/* In bandwidths. A signal reaches 0.625 from its carrier, and a neighbour's carrier is 1.6 away.
 * These filters are 6 dB down at CUTOFFS and 74 dB down 0.085 further out, which is where that
 * neighbour begins if its CFO brings it closer by 0, 0.14 (20 ppm at 868 MHz) and 0.3. */
static const double CUTOFFS[SMCIM_FILTER_WIDTHS] = {0.89, 0.75, 0.595};
static const double NEIGHBOUR_REACH = 2.25;

/* Whether an FFT of this size is fast. */
static bool is_smooth(int size)
{
    for (int factor = 2; factor <= 13; factor++) {
        while (size % factor == 0) {
            size /= factor;
        }
    }
    return size == 1;
}

static smcim_block_shape shape_of(int units)
{
    return (smcim_block_shape){.size = units * UNIT, .hop = units * (UNIT - 2), .lead = units};
}

/* N/M is the decimation if fast sizes allow, and else a little less. */
static void choose_sizes(smcim_channeliser *self, double oversampling)
{
    const double decimation = oversampling / 2;
    for (int narrow = LEAST_UNITS; narrow <= MOST_UNITS; narrow++) {
        const int wide = (int)lround(decimation * narrow);
        if (fabs(wide / decimation / narrow - 1) < 1e-12 && is_smooth(narrow) && is_smooth(wide)) {
            self->wide = shape_of(wide);
            self->narrow = shape_of(narrow);
            self->oversampling = 2;
            return;
        }
    }
    int wide = (int)(decimation * LEAST_UNITS);
    while (!is_smooth(wide)) {
        wide--;
    }
    self->wide = shape_of(wide);
    self->narrow = shape_of(LEAST_UNITS);
    self->oversampling = oversampling * LEAST_UNITS / wide;
}

/* Of a sinc under a Blackman window that ends `reach` samples to each side. In cycles a sample. */
static double lowpass_response(double frequency, double cutoff, int reach)
{
    double sum = 2 * cutoff;
    for (int n = 1; n < reach; n++) {
        const double angle = SMCIM_PI * n / reach;
        const double window = 0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle);
        const double tap = window * sin(2 * SMCIM_PI * cutoff * n) / (SMCIM_PI * n);
        sum += 2 * tap * cos(2 * SMCIM_PI * frequency * n);
    }
    return sum;
}

static void design_filters(smcim_channeliser *self)
{
    const int size = self->narrow.size;
    for (int width = 0; width < SMCIM_FILTER_WIDTHS; width++) {
        double squares = 0;
        for (int k = 0; k < size; k++) {
            const double gain = lowpass_response(
                (double)k / size - 0.5, CUTOFFS[width] / self->oversampling, self->narrow.lead);
            self->responses[width][k] = (float)(gain / self->wide.size);
            squares += gain * gain;
        }
        self->noise_bandwidths[width] = (float)(squares / size * self->oversampling);
    }
}

static size_t row_length(const smcim_channeliser *self)
{
    return (size_t)self->wide.size + 2 * (size_t)self->reach;
}

smcim_status smcim_channeliser_init(smcim_channeliser *channeliser, smcim_arena *arena, int nr,
                                    double oversampling)
{
    smcim_channeliser *self = channeliser;
    *self = (smcim_channeliser){.nr = nr};
    choose_sizes(self, oversampling);
    self->reach = (int)(NEIGHBOUR_REACH * self->narrow.size / 2);
    const size_t block_bytes = nr * row_length(self) * sizeof(smcim_complex);
    self->capacity = (int)smcim_smaller(MOST_BLOCKS, BATCH_BYTES / block_bytes + 1);
    self->spectra = smcim_arena_take(arena, self->capacity, block_bytes);
    smcim_arena_take_rows(arena, self->held, nr, self->wide.size);
    for (int width = 0; width < SMCIM_FILTER_WIDTHS; width++) {
        self->responses[width] = smcim_arena_take(arena, self->narrow.size, sizeof(float));
    }
    SMCIM_TRY(smcim_arena_status(arena));
    design_filters(self);
    smcim_channeliser_restart(self);
    return SMCIM_OK;
}

smcim_status smcim_channeliser_lane_init(smcim_channeliser_lane *lane,
                                         const smcim_channeliser *channeliser)
{
    *lane = (smcim_channeliser_lane){0};
    SMCIM_TRY(smcim_fft_init(&lane->forward, channeliser->wide.size, 1, FFTW_FORWARD));
    return smcim_fft_init(&lane->inverse, channeliser->narrow.size, channeliser->nr, FFTW_BACKWARD);
}

void smcim_channeliser_lane_clear(smcim_channeliser_lane *lane)
{
    smcim_fft_clear(&lane->forward);
    smcim_fft_clear(&lane->inverse);
}

void smcim_channeliser_restart(smcim_channeliser *channeliser)
{
    channeliser->block = 0;
    channeliser->held_count = channeliser->wide.lead;
    for (int r = 0; r < channeliser->nr; r++) {
        memset(channeliser->held[r], 0, channeliser->held_count * sizeof(smcim_complex));
    }
}

int smcim_channeliser_ready(const smcim_channeliser *channeliser, const smcim_input *input)
{
    const size_t overlap = 2 * (size_t)channeliser->wide.lead;
    const size_t count = channeliser->held_count + input->count;
    return count < overlap ? 0
                           : (int)smcim_smaller(channeliser->capacity,
                                                (count - overlap) / channeliser->wide.hop);
}

/* Copies a run of the held samples followed by the input. `to` may be the held row itself. */
static void gather(const smcim_channeliser *self, const smcim_input *input, int antenna,
                   size_t start, size_t count, smcim_complex *to)
{
    const size_t old =
        start < self->held_count ? smcim_smaller(count, self->held_count - start) : 0;
    if (old > 0 && to != self->held[antenna] + start) {
        memmove(to, self->held[antenna] + start, old * sizeof *to);
    }
    if (!input->antennas) {
        memset(to + old, 0, (count - old) * sizeof *to);
    } else if (count > old) {
        const size_t first = input->start + start + old - self->held_count;
        memcpy(to + old, input->antennas[antenna] + first, (count - old) * sizeof *to);
    }
}

void smcim_channeliser_transform(const smcim_channeliser *channeliser, smcim_channeliser_lane *lane,
                                 const smcim_input *input, int row)
{
    const smcim_block_shape wide = channeliser->wide;
    smcim_complex *samples = lane->forward.input;
    gather(channeliser, input, row % channeliser->nr, (size_t)(row / channeliser->nr) * wide.hop,
           wide.size, samples);
    /* The overlap is seen twice, and must be counted once. */
    smcim_sanitise(samples, wide.lead);
    lane->bad_samples += smcim_sanitise(samples + wide.lead, wide.hop);
    smcim_sanitise(samples + wide.lead + wide.hop, wide.lead);
    smcim_fft_run(&lane->forward);

    const size_t length = row_length(channeliser);
    smcim_complex *spectrum = channeliser->spectra + row * length;
    for (size_t k = 0; k < length; k += wide.size) {
        memcpy(spectrum + k, lane->forward.output,
               smcim_smaller(wide.size, length - k) * sizeof *spectrum);
    }
}

void smcim_channeliser_advance(smcim_channeliser *channeliser, smcim_input *input, int blocks)
{
    const size_t passed = (size_t)blocks * channeliser->wide.hop;
    const size_t left = channeliser->held_count + input->count - passed;
    const size_t kept = smcim_smaller(left, channeliser->wide.size - 1);
    for (int r = 0; r < channeliser->nr; r++) {
        gather(channeliser, input, r, passed, kept, channeliser->held[r]);
    }
    input->start += input->count - (left - kept);
    input->count = left - kept;
    channeliser->held_count = kept;
    channeliser->block += blocks;
}

const smcim_complex *smcim_channeliser_bins(const smcim_channeliser *channeliser, int row, int bin)
{
    const int size = channeliser->wide.size;
    const int first = ((bin - channeliser->reach) % size + size) % size;
    return channeliser->spectra + row * row_length(channeliser) + first + channeliser->reach;
}
