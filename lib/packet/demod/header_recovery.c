/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/header_recovery.h"

#include "core/simd.h"
#include "dsp/kernels.h"

#include <math.h>

enum {
    STRIDE = 4,        /* blocks in one measurement */
    QUIET_BLOCKS = 20, /* without a new maximum; a longer fade would defeat the code too */
};

/* For nc codes, the threshold is sqrt(2 ln(nc / this)) standard deviations above the noise's mean,
 * which noise passes in about one block of twenty. */
static const double CODES_AT_THRESHOLD = 0.5;

/* The sum must rise by so much a block, or the payload is too weak to be worth a guess. */
static const float LEAST_RISE = 0.5F;

int64_t smcim_duration_due(const smcim_burst_decoder *decoder)
{
    return smcim_burst_end(&decoder->work->base, &decoder->offsets,
                           decoder->segment.blocks + decoder->progress.duration.wanted);
}

bool smcim_measure_duration(smcim_burst_decoder *decoder)
{
    smcim_burst_duration *duration = &decoder->progress.duration;
    smcim_window *window = &decoder->work->window;
    const int nc = window->link->config.nc;
    const int rows = window->link->info.intervals * window->link->config.nr;
    const float threshold = smcim_noise_quantile(rows, sqrt(2 * log(nc / CODES_AT_THRESHOLD)));
    float *energies = window->combiner.correlator->energies;
    const int first = decoder->segment.blocks + duration->measured;
    const int count = duration->wanted - duration->measured;
    const int64_t start =
        smcim_position_of(&decoder->offsets, smcim_block_start(window->base, first));
    const smcim_combining combining = {
        .excise = smcim_span_is_narrowband(window->combiner.rejection, decoder->history, start,
                                           smcim_duration_due(decoder)),
        .step_gain = 1};
    smcim_window_open(window, decoder->history, combining, first, first, first + count);
    window->offsets = decoder->offsets;
    for (int step = 0; step < count; step++) {
        smcim_window_sample(window, step, false);
        smcim_column_energies(window->scratch, rows, nc, energies);
        duration->sum = fmaxf(duration->sum + smcim_max_of(energies, nc) - threshold, 0);
        duration->measured++;
        if (duration->sum > duration->highest) {
            duration->highest = duration->sum;
            duration->blocks = duration->measured;
            duration->end = smcim_position_of(&decoder->offsets,
                                              smcim_block_start(window->base, first + step + 1));
        }
    }
    duration->wanted += STRIDE;
    return duration->measured - duration->blocks >= QUIET_BLOCKS;
}

/* Adds the headers of one rate whose packet has so many blocks in all. Returns the list's new
 * length. */
static int add_guesses(const smcim_link *link, int rate, int blocks, smcim_header *list, int count)
{
    const int longest = (int)fmin(blocks * link->info.bits_per_block / 8.0, SMCIM_MAX_PAYLOAD);
    for (smcim_header header = {rate, 0}; header.length <= longest && count < SMCIM_HEADER_GUESSES;
         header.length++) {
        if (smcim_blocks_before(link, header, smcim_segment_count(header)) == blocks) {
            list[count++] = header;
        }
    }
    return count;
}

/* The receiver's own rate is the likeliest, and is also tried with a block more and less. */
int smcim_guess_headers(const smcim_burst_decoder *decoder, smcim_header *guesses)
{
    const smcim_burst_duration *duration = &decoder->progress.duration;
    if (!(duration->highest > LEAST_RISE * (float)duration->blocks)) {
        return 0;
    }
    const smcim_modem_base *base = &decoder->work->base;
    const int64_t start = smcim_position_of(&decoder->offsets, smcim_block_start(base, 0));
    const int blocks = (int)lround((double)(duration->end - start) /
                                   (SMCIM_SAMPLES_PER_CHIP * smcim_block_length(base->link)));
    int count = add_guesses(base->link, base->rate, blocks, guesses, 0);
    for (int rate = 0; rate < SMCIM_RATES; rate++) {
        count = rate == base->rate ? count : add_guesses(base->link, rate, blocks, guesses, count);
    }
    count = add_guesses(base->link, base->rate, blocks + 1, guesses, count);
    return add_guesses(base->link, base->rate, blocks - 1, guesses, count);
}
