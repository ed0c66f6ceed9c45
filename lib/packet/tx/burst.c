/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/tx/burst.h"

#include "packet/format/segments.h"
#include "packet/tx/constant_envelope.h"

#include <math.h>
#include <string.h>

/* The largest magnitude of a chip on one antenna; the preamble's is 1. */
static float largest_chip(const smcim_link *link)
{
    return fmaxf(1, link->amplitude * (float)link->info.codes_per_block * link->constellation.peak *
                        link->codebook.peak);
}

smcim_status smcim_burst_init(smcim_burst *burst, smcim_modem_base *base, smcim_block_source source,
                              void *context)
{
    *burst = (smcim_burst){.base = base, .source = source, .context = context};
    if (base->constant_envelope) {
        SMCIM_TRY(smcim_check_constant_envelope(base->link));
    }
    const smcim_resampler_config config = {
        .response = smcim_rrc_pulse,
        .reach = SMCIM_PULSE_REACH,
        .oversampling = 1,
        .step = 1 / base->oversampling,
        .antennas = base->link->config.nt,
        .piece = (size_t)base->preamble.length + smcim_block_length(base->link),
    };
    SMCIM_TRY(smcim_resampler_init(&burst->shaper, &base->arena, &config));

    const double rounding_margin = 1 - 1e-5;
    const float crest_factor =
        base->constant_envelope ? 1 : burst->shaper.largest_gain * largest_chip(base->link);
    burst->amplitude = (float)(base->config.peak * rounding_margin / crest_factor);
    smcim_resampler_scale(&burst->shaper, burst->amplitude);
    return SMCIM_OK;
}

size_t smcim_burst_length(const smcim_burst *burst, int blocks)
{
    const smcim_modem_base *base = burst->base;
    const int64_t chips =
        SMCIM_BURST_LEAD + smcim_burst_chips(base->link, blocks) + SMCIM_BURST_TAIL;
    return (size_t)ceil((double)chips * base->oversampling);
}

void smcim_burst_start(smcim_burst *burst, int blocks)
{
    burst->blocks = blocks;
    burst->next = 0;
    burst->remaining = smcim_burst_length(burst, blocks);
    smcim_resampler_restart(&burst->shaper, SMCIM_BURST_LEAD);
}

/* Hands the shaper the next preamble symbol or block, or silence. */
static void add_chips(smcim_burst *burst)
{
    const smcim_preamble *preamble = &burst->base->preamble;
    smcim_resampler *shaper = &burst->shaper;
    const int symbol = burst->next++;
    const int block = symbol - preamble->symbols;
    smcim_resampler_room(shaper);
    if (block >= 0 && block < burst->blocks) {
        burst->source(burst->context, block, shaper->rows, shaper->filled);
        shaper->filled += smcim_block_length(burst->base->link);
        return;
    }
    const size_t bytes = preamble->length * sizeof(smcim_complex);
    for (int t = 0; t < shaper->antennas; t++) {
        memset(shaper->rows[t] + shaper->filled, 0, bytes);
    }
    if (block < 0) {
        memcpy(shaper->rows[smcim_preamble_antenna(preamble, symbol)] + shaper->filled,
               smcim_preamble_chirp(preamble, symbol), bytes);
    }
    shaper->filled += preamble->length;
}

size_t smcim_burst_read(smcim_burst *burst, smcim_complex *const *antennas, size_t capacity)
{
    const size_t wanted = smcim_smaller(capacity, burst->remaining);
    for (size_t done = 0; done < wanted;) {
        const size_t count = smcim_smaller(smcim_resampler_ready(&burst->shaper), wanted - done);
        if (count == 0) {
            add_chips(burst);
        }
        if (burst->base->constant_envelope) {
            smcim_read_constant_envelope(&burst->shaper, burst->amplitude, true, antennas, done,
                                         count);
        } else {
            smcim_resampler_read(&burst->shaper, antennas, done, count);
        }
        done += count;
    }
    burst->remaining -= wanted;
    return wanted;
}
