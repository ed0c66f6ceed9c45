/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/correlator.h"

#include "dsp/kernels.h"

/* The table of a built-in family holds two periods, so every window of it has true neighbours. */
static smcim_status make_derivatives(smcim_correlator *self, smcim_modem_base *base)
{
    const smcim_codebook *codebook = &base->link->codebook;
    const smcim_preamble *preamble = &base->preamble;
    const bool user = codebook->family == SMCIM_USER;
    const int rows = user ? codebook->count : 1;
    const int row = user ? codebook->length : 2 * codebook->length;
    smcim_arena_take_rows(&base->arena, &self->code_derivatives, 1, (size_t)rows * row);
    smcim_arena_take_rows(&base->arena, self->chirp_derivatives, 2, preamble->length);
    SMCIM_TRY(smcim_arena_status(&base->arena));
    for (int i = 0; i < rows; i++) {
        smcim_differentiate(codebook->samples + i * row, row, self->code_derivatives + i * row);
    }
    smcim_differentiate(preamble->middle, preamble->length, self->chirp_derivatives[0]);
    smcim_differentiate(preamble->edge, preamble->length, self->chirp_derivatives[1]);
    return SMCIM_OK;
}

smcim_status smcim_correlator_init(smcim_correlator *correlator, smcim_modem_base *base)
{
    const smcim_link *link = base->link;
    const size_t chirp = base->preamble.length;
    const size_t block = smcim_block_length(link);
    const int nr = link->config.nr;
    correlator->base = base;
    correlator->energies = smcim_arena_take(&base->arena, link->config.nc, sizeof(float));
    smcim_arena_take_rows(&base->arena, correlator->chips, nr, chirp > block ? chirp : block);
    smcim_arena_take_rows(&base->arena, &correlator->pilots, 1,
                          (size_t)base->preamble.symbols * nr);
    SMCIM_TRY(smcim_sampler_init(&correlator->sampler, &base->arena, nr));
    SMCIM_TRY(make_derivatives(correlator, base));
    return smcim_despreader_create(link, &correlator->despreader);
}

void smcim_correlator_clear(smcim_correlator *correlator)
{
    smcim_despreader_destroy(correlator->despreader);
}

smcim_waveform smcim_chirp_waveform(const smcim_correlator *correlator, int symbol)
{
    const smcim_preamble *preamble = &correlator->base->preamble;
    return (smcim_waveform){smcim_preamble_chirp(preamble, symbol),
                            correlator->chirp_derivatives[!smcim_is_middle_symbol(symbol)], 1,
                            preamble->length};
}

smcim_waveform smcim_code_waveform(const smcim_correlator *correlator, int code)
{
    const smcim_codebook *codebook = &correlator->base->link->codebook;
    return (smcim_waveform){smcim_code_window(codebook, code),
                            correlator->code_derivatives + codebook->codes[code].offset,
                            codebook->codes[code].phase, codebook->length};
}

smcim_timing_evidence smcim_measure_timing(const smcim_correlator *correlator, int intervals,
                                           const smcim_waveform *waveforms, int count, int which,
                                           const float *gains)
{
    const smcim_waveform *code = &waveforms[which];
    const int length = code->length;
    const float scale = 1 / (float)length;
    /* A block's other code, if it is a neighbour, would pass for this one's derivative. */
    const smcim_complex *other = count == 2 ? waveforms[!which].chips : NULL;
    const smcim_complex leakage =
        other ? scale * smcim_correlate(other, code->derivative, length) : 0;
    /* The part of the derivative that lies along the code itself only changes the phase. */
    smcim_timing_evidence evidence = {
        .sharpness = scale * smcim_energy(code->derivative, length) - smcim_power(leakage) -
                     smcim_power(scale * smcim_correlate(code->derivative, code->chips, length))};
    for (int r = 0; r < correlator->base->link->config.nr; r++) {
        const float gain = scale * gains[r];
        for (int i = 0; gain > 0 && i < intervals; i++, evidence.values++) {
            const smcim_complex *chips = correlator->chips[r] + i * length;
            const smcim_complex value = gain * smcim_correlate(chips, code->chips, length);
            const smcim_complex derivative =
                smcim_correlate(chips, code->derivative, length) -
                (other ? leakage * smcim_correlate(chips, other, length) : 0);
            evidence.energy += smcim_power(value);
            evidence.gradient += crealf(conjf(value) * (gain * derivative));
        }
    }
    return evidence;
}
