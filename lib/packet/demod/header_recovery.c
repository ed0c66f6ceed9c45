/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/demod/header_recovery.h"

#include "core/simd.h"
#include "dsp/kernels.h"
#include "packet/demod/robust_decoder.h"

#include <math.h>

enum {
    STRIDE = 4,        /* blocks in one measurement */
    QUIET_BLOCKS = 20, /* without a new maximum; a longer fade would defeat the code too */
    /* Each word that is tried weakens the CRC a little, and a full try tries many more than a quick
       one. */
    MOST_GUESSES = 12,
    MOST_FULL_TRIES = 2,
};

/* For nc codes, the threshold is sqrt(2 ln(nc / this)) standard deviations above the noise's mean,
 * which noise passes in about one block of twenty. */
static const double CODES_AT_THRESHOLD = 0.5;

/* The sum must rise by so much a block, or the payload is too weak to be worth a guess. */
static const float LEAST_RISE = 0.5F;

int64_t smcim_duration_due(const smcim_burst_decoder *decoder, const smcim_burst_duration *duration)
{
    const smcim_link_workspace *work = decoder->work;
    return smcim_burst_end(&work->base, &decoder->offsets,
                           decoder->segment.blocks + duration->measured + STRIDE);
}

bool smcim_measure_duration(smcim_burst_decoder *decoder, smcim_burst_duration *duration)
{
    smcim_window *window = &decoder->work->window;
    const int nc = window->link->config.nc;
    const int rows = window->link->info.intervals * window->link->config.nr;
    const float threshold = smcim_noise_quantile(rows, sqrt(2 * log(nc / CODES_AT_THRESHOLD)));
    float *energies = window->combiner.correlator->energies;
    const int first = decoder->segment.blocks + duration->measured;
    const int64_t start =
        smcim_position_of(&decoder->offsets, smcim_block_start(window->base, first));
    const smcim_combining combining = {
        .excise = smcim_span_is_narrowband(window->combiner.rejection, decoder->history, start,
                                           smcim_duration_due(decoder, duration)),
        .step_gain = 1};
    smcim_window_open(window, decoder->history, combining, first, first, first + STRIDE);
    window->offsets = decoder->offsets;
    for (int step = 0; step < STRIDE; step++) {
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
    return duration->measured - duration->blocks >= QUIET_BLOCKS;
}

static int payload_blocks(const smcim_link *link, smcim_header header)
{
    int blocks = 0;
    for (int index = 1; index < smcim_segment_count(header); index++) {
        blocks += smcim_get_segment(link, header, index).blocks;
    }
    return blocks;
}

/* Adds the headers of one rate that announce so many blocks. Returns the list's new length. */
static int add_guesses(const smcim_link *link, int rate, int blocks, smcim_header *list, int count)
{
    const int longest = (int)fmin(blocks * link->info.bits_per_block / 8.0, SMCIM_MAX_PAYLOAD);
    for (smcim_header header = {rate, 0}; header.length <= longest && count < MOST_GUESSES;
         header.length++) {
        if (payload_blocks(link, header) == blocks) {
            list[count++] = header;
        }
    }
    return count;
}

static bool try_header(smcim_burst_decoder *self, smcim_header header, smcim_effort effort)
{
    const smcim_offsets offsets = self->offsets;
    self->header = header;
    self->guessed = true;
    smcim_write_header(&self->message, header);
    smcim_finish_segment(self);
    if (smcim_decode_robustly(self, effort)) {
        return true;
    }
    smcim_burst_decoder_start(self, self->work, self->history, &offsets);
    return false;
}

/* The receiver's own rate is the likeliest, and is also tried with a block more and less. */
bool smcim_decode_without_header(smcim_burst_decoder *decoder, const smcim_burst_duration *duration)
{
    if (!(duration->highest > LEAST_RISE * (float)duration->blocks)) {
        return false;
    }
    const smcim_modem_base *base = &decoder->work->base;
    const int64_t start =
        smcim_position_of(&decoder->offsets, smcim_block_start(base, decoder->segment.blocks));
    const int blocks = (int)lround((double)(duration->end - start) /
                                   (SMCIM_SAMPLES_PER_CHIP * smcim_block_length(base->link)));
    smcim_header guesses[MOST_GUESSES];
    const int likeliest = add_guesses(base->link, base->rate, blocks, guesses, 0);
    int count = likeliest;
    for (int rate = 0; rate < SMCIM_RATES; rate++) {
        count = rate == base->rate ? count : add_guesses(base->link, rate, blocks, guesses, count);
    }
    count = add_guesses(base->link, base->rate, blocks + 1, guesses, count);
    count = add_guesses(base->link, base->rate, blocks - 1, guesses, count);
    for (int i = 0; i < count; i++) {
        if (try_header(decoder, guesses[i],
                       i < likeliest && i < MOST_FULL_TRIES ? SMCIM_ALONE : SMCIM_QUICK)) {
            return true;
        }
    }
    return false;
}
