/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway/channeliser.h"

#include "dsp/blanker.h"
#include "dsp/iq_image.h"
#include "dsp/kernels.h"
#include "dsp/nco.h"
#include "dsp/sanitise.h"

#include <math.h>
#include <string.h>

/* Sizes are multiples of UNIT, so that half the overlap is whole at both rates. */
enum { UNIT = 16, LEAST_UNITS = 32, MOST_UNITS = 128 };

/* A long batch keeps each channel's receiver in the cache, and the threads from waiting. */
enum { MOST_BLOCKS = 16, BATCH_BYTES = 16 << 20 };

/* In bandwidths. The filter is 6 dB down here, flat to 0.8 for a signal with a CFO of 0.3, and 74
 * dB down from 0.975, where a neighbour 1.6 away begins. What a neighbour's own CFO brings further
 * in is narrow, and the receiver's excision removes it. */
static const double CUTOFF = 0.89;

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

static void design_filter(smcim_channeliser *self)
{
    const int size = self->narrow.size;
    double squares = 0;
    for (int k = 0; k < size; k++) {
        const double gain = lowpass_response((double)k / size - 0.5, CUTOFF / self->oversampling,
                                             self->narrow.lead);
        self->response[k] = (float)(gain / self->wide.size);
        squares += gain * gain;
    }
    self->noise_bandwidth = (float)(squares / size * self->oversampling);
}

static smcim_tuning tune(const smcim_channeliser *self, double frequency)
{
    const smcim_block_shape wide = self->wide;
    const int bin = (int)lround(frequency * wide.size);
    return (smcim_tuning){
        .bin = bin,
        /* Picking bins mixes from the block's start, which is `lead` before its first output. */
        .phase = smcim_nco_phase((double)bin / wide.size) * wide.lead,
        .block_step = smcim_nco_phase(-frequency) * wide.hop,
        .step = smcim_nco_phase((bin - frequency * wide.size) / self->narrow.size),
    };
}

void smcim_channeliser_tune(smcim_channeliser *channeliser, const double *frequencies)
{
    for (int c = 0; c < channeliser->channels; c++) {
        channeliser->tunings[c] = tune(channeliser, frequencies[c]);
    }
}

smcim_status smcim_channeliser_init(smcim_channeliser *channeliser, smcim_arena *arena, int nr,
                                    double oversampling, const double *frequencies, int channels)
{
    smcim_channeliser *self = channeliser;
    *self = (smcim_channeliser){.nr = nr, .channels = channels, .excision = true};
    choose_sizes(self, oversampling);
    const size_t block_bytes = sizeof(smcim_complex) * nr * channels * self->narrow.size;
    self->capacity = (int)smcim_smaller(MOST_BLOCKS, BATCH_BYTES / block_bytes + 1);
    self->outputs = smcim_arena_take(arena, self->capacity, block_bytes);
    self->response = smcim_arena_take(arena, self->narrow.size, sizeof *self->response);
    self->tunings = smcim_arena_take(arena, channels, sizeof *self->tunings);
    smcim_arena_take_rows(arena, self->held, nr, self->wide.size);
    SMCIM_TRY(smcim_arena_status(arena));
    design_filter(self);
    smcim_channeliser_tune(self, frequencies);
    smcim_channeliser_restart(self);
    return SMCIM_OK;
}

smcim_status smcim_channeliser_lane_init(smcim_channeliser_lane *lane,
                                         const smcim_channeliser *channeliser)
{
    *lane = (smcim_channeliser_lane){0};
    SMCIM_TRY(smcim_fft_init(&lane->forward, channeliser->wide.size, 1, FFTW_FORWARD));
    return smcim_fft_init(&lane->inverse, channeliser->narrow.size, 1, FFTW_BACKWARD);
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

/* Copies samples of the held ones followed by the input. Returns how many were bad. */
static size_t gather(const smcim_channeliser *self, const smcim_input *input, int antenna,
                     size_t start, size_t count, smcim_complex *to, float *largest)
{
    const size_t held = self->held_count;
    const size_t old = start < held ? smcim_smaller(count, held - start) : 0;
    size_t bad = old > 0 ? smcim_copy_sanitised(to, self->held[antenna] + start, old, largest) : 0;
    if (!input->antennas) {
        memset(to + old, 0, (count - old) * sizeof *to);
    } else if (count > old) {
        const smcim_complex *from = input->antennas[antenna] + input->start + (start + old - held);
        bad += smcim_copy_sanitised(to + old, from, count - old, largest);
    }
    return bad;
}

/* to[k] = weights[k] * spectrum[(first + k) mod size] */
static void weigh_bins(smcim_complex *to, const smcim_fft *forward, int first, const float *weights,
                       int count)
{
    first = (first + forward->size) % forward->size;
    const int run = (int)smcim_smaller(count, forward->size - first);
    smcim_weigh(to, forward->output + first, weights, run);
    smcim_weigh(to + run, forward->output, weights + run, count - run);
}

/* The bins of the channel about `bin`, filtered, in the order of the inverse FFT. */
static void pick_channel(const smcim_channeliser *self, const smcim_fft *forward, int bin,
                         smcim_complex *bins)
{
    const int half = self->narrow.size / 2;
    weigh_bins(bins, forward, bin, self->response + half, half);
    weigh_bins(bins + half, forward, bin - half, self->response, half);
}

/* The energy of some of the `bins` about `bin`. Even at SF 12, a block's chirp covers one. */
static float sampled_energy(const smcim_fft *forward, int bin, int bins)
{
    enum { SPACING = 16 };
    float sum = 0;
    int at = bin - bins / 2 + forward->size;
    for (int k = 0; k < bins; k += SPACING, at += SPACING) {
        at -= at < forward->size ? 0 : forward->size;
        sum += smcim_power(forward->output[at]);
    }
    return sum;
}

/* The mirror of a channel's bin k is the conjugate of bin -k of the channel opposite. Each block
 * fits its own weight, so that lanes share nothing. */
static void cancel_image(const smcim_channeliser *self, smcim_channeliser_lane *lane, int bin)
{
    const int size = self->narrow.size;
    smcim_complex *own = lane->inverse.input;
    smcim_complex *mirror = lane->inverse.output;
    const int flat = size * 3 / 4;
    if (sampled_energy(&lane->forward, -bin, flat) <=
        SMCIM_LEAST_MIRROR / 4.0F * sampled_energy(&lane->forward, bin, flat)) {
        return;
    }
    pick_channel(self, &lane->forward, -bin, mirror);
    smcim_image_fit fit = {.own = smcim_energy(own, size), .mirror = smcim_energy(mirror, size)};
    mirror[0] = conjf(mirror[0]);
    for (int k = 1; k <= size / 2; k++) {
        const smcim_complex upper = mirror[size - k];
        mirror[size - k] = conjf(mirror[k]);
        mirror[k] = conjf(upper);
    }
    fit.product = smcim_correlate(own, mirror, size);
    smcim_add_scaled(own, mirror, -smcim_image_weight(&fit), size);
}

static smcim_complex *output_of(const smcim_channeliser *self, int row, int channel)
{
    return self->outputs + ((size_t)row * self->channels + channel) * self->narrow.size;
}

void smcim_channeliser_transform(const smcim_channeliser *channeliser, smcim_channeliser_lane *lane,
                                 const smcim_input *input, int row)
{
    const smcim_channeliser *self = channeliser;
    const smcim_block_shape wide = self->wide;
    const int antenna = row % self->nr;
    const size_t start = (size_t)(row / self->nr) * wide.hop;
    const size_t tail = (size_t)wide.lead + wide.hop;
    smcim_complex *samples = lane->forward.input;
    float largest = 0;
    /* The overlap is seen twice, and its bad samples must be counted once. */
    gather(self, input, antenna, start, wide.lead, samples, &largest);
    lane->bad_samples +=
        gather(self, input, antenna, start + wide.lead, wide.hop, samples + wide.lead, &largest);
    gather(self, input, antenna, start + tail, wide.lead, samples + tail, &largest);
    if (self->excision) {
        smcim_blanker blanker =
            smcim_blanker_start(self->oversampling * wide.size / self->narrow.size);
        smcim_blank(&blanker, samples, wide.size, largest, true);
    }
    smcim_fft_run(&lane->forward);

    smcim_complex *bins = lane->inverse.input;
    for (int c = 0; c < self->channels; c++) {
        pick_channel(self, &lane->forward, self->tunings[c].bin, bins);
        if (self->excision) {
            cancel_image(self, lane, self->tunings[c].bin);
        }
        smcim_fft_rows(&lane->inverse, (const smcim_complex *[]){bins}, output_of(self, row, c));
    }
}

void smcim_channeliser_take(const smcim_channeliser *channeliser, int block, int channel,
                            const smcim_complex **outputs)
{
    const smcim_channeliser *self = channeliser;
    smcim_complex *rows[SMCIM_MAX_NR];
    for (int r = 0; r < self->nr; r++) {
        outputs[r] = rows[r] = output_of(self, block * self->nr + r, channel) + self->narrow.lead;
    }
    const smcim_tuning *tuning = &self->tunings[channel];
    smcim_nco_mix(rows, self->nr, self->narrow.hop,
                  tuning->phase + tuning->block_step * (self->block + block), tuning->step);
}

void smcim_channeliser_advance(smcim_channeliser *channeliser, smcim_input *input, int blocks)
{
    smcim_channeliser *self = channeliser;
    const size_t passed = (size_t)blocks * self->wide.hop;
    const size_t old = self->held_count > passed ? self->held_count - passed : 0;
    const size_t used = passed + old - self->held_count;
    const size_t fresh = smcim_smaller(input->count - used, self->wide.size - 1 - old);
    for (int r = 0; r < self->nr; r++) {
        smcim_complex *held = self->held[r];
        if (old > 0 && passed > 0) {
            memmove(held, held + passed, old * sizeof *held);
        }
        if (input->antennas) {
            memcpy(held + old, input->antennas[r] + input->start + used, fresh * sizeof *held);
        } else {
            memset(held + old, 0, fresh * sizeof *held);
        }
    }
    input->start += used + fresh;
    input->count -= used + fresh;
    self->held_count = old + fresh;
    self->block += blocks;
}
