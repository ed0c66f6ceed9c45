/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bank of correlators, one for each code z_k of L chips. On each antenna and symbol y it gives
 * d[k] = the sum of y[n] conj(z_k[n]) / L, so a code of unit amplitude gives 1. */
#include <smcim/despreader.h>

#include "dsp/fft.h"
#include "dsp/kernels.h"
#include "link/link.h"

#include <stdlib.h>
#include <string.h>
#include <volk/volk.h>

enum { MOST_PREFETCHED = 256 }; /* samples */

typedef enum {
    DIRECT,    /* a dot product for each code */
    DECHIRP,   /* chirp and ZC: codes are frequency shifts, so multiply and transform */
    CORRELATE, /* CPM: codes are time shifts, so correlate through two transforms */
} despread_method;

struct smcim_despreader {
    smcim_link *link;
    despread_method method;
    int size;                 /* of the transforms */
    bool bins_are_codes;      /* the transform's output needs no picking or rotating */
    smcim_complex *reference; /* [size] DECHIRP: code 0, conjugated. CORRELATE: a spectrum */
    smcim_complex *phasors;   /* [nc] undo each code's own phase */
    smcim_fft forward;        /* DECHIRP: all antennas in one batch */
    smcim_fft backward;       /* CORRELATE only */
};

/* The numbers of codes up to which dot products measure faster. */
static despread_method choose_method(const smcim_codebook *codebook)
{
    if (codebook->family == SMCIM_CPM) {
        return codebook->count <= 24 ? DIRECT : CORRELATE;
    }
    const int most_direct = smcim_is_power_of_two(codebook->length) ? 2 : 16;
    return codebook->family == SMCIM_USER || codebook->count <= most_direct ? DIRECT : DECHIRP;
}

static smcim_status prepare_dechirp(smcim_despreader *self)
{
    const smcim_codebook *codebook = &self->link->codebook;
    for (int n = 0; n < self->size; n++) {
        self->reference[n] = conjf(codebook->samples[n]) / (float)self->size;
    }
    for (int k = 0; k < codebook->count; k++) {
        self->phasors[k] = conjf(codebook->codes[k].phase * *smcim_code_window(codebook, k));
    }
    self->bins_are_codes = codebook->family == SMCIM_CHIRP && codebook->count == self->size;
    SMCIM_TRY(smcim_fft_init(&self->forward, self->size, self->link->config.nr, FFTW_FORWARD));
    return smcim_fft_set_window(&self->forward, self->reference);
}

static smcim_status prepare_correlate(smcim_despreader *self)
{
    const smcim_codebook *codebook = &self->link->codebook;
    SMCIM_TRY(smcim_fft_init(&self->forward, self->size, 1, FFTW_FORWARD));
    SMCIM_TRY(smcim_fft_init(&self->backward, self->size, 1, FFTW_BACKWARD));
    memset(self->forward.input, 0, self->size * sizeof(smcim_complex));
    memcpy(self->forward.input, codebook->samples, 2 * sizeof(smcim_complex) * codebook->length);
    smcim_fft_run(&self->forward);
    for (int n = 0; n < self->size; n++) {
        self->reference[n] = conjf(self->forward.output[n]) / (float)self->size;
    }
    return SMCIM_OK;
}

static smcim_status build(smcim_despreader *self)
{
    const smcim_codebook *codebook = &self->link->codebook;
    self->method = choose_method(codebook);
    self->size = self->method == CORRELATE ? 2 << smcim_floor_log2(2LL * codebook->length - 1)
                                           : codebook->length;
    self->reference = smcim_allocate(self->size, sizeof(smcim_complex));
    self->phasors = smcim_allocate(codebook->count, sizeof(smcim_complex));
    if (!self->reference || !self->phasors) {
        return SMCIM_OUT_OF_MEMORY("the despreader");
    }
    if (self->method == DECHIRP) {
        return prepare_dechirp(self);
    }
    for (int k = 0; k < codebook->count; k++) {
        self->phasors[k] = conjf(codebook->codes[k].phase) / (float)codebook->length;
    }
    return self->method == CORRELATE ? prepare_correlate(self) : SMCIM_OK;
}

smcim_status smcim_despreader_create(const smcim_link *link, smcim_despreader **despreader)
{
    SMCIM_REQUIRE(despreader);
    *despreader = NULL;
    SMCIM_REQUIRE(link);
    smcim_despreader *self = smcim_allocate(1, sizeof *self);
    if (!self) {
        return SMCIM_OUT_OF_MEMORY("the despreader");
    }
    self->link = smcim_link_retain(link);
    const smcim_status status = build(self);
    if (status != SMCIM_OK) {
        smcim_despreader_destroy(self);
        return status;
    }
    *despreader = self;
    return SMCIM_OK;
}

void smcim_despreader_destroy(smcim_despreader *despreader)
{
    if (despreader) {
        smcim_fft_clear(&despreader->forward);
        smcim_fft_clear(&despreader->backward);
        free(despreader->reference);
        free(despreader->phasors);
        smcim_link_destroy(despreader->link);
        free(despreader);
    }
}

static void despread_direct(smcim_despreader *self, const smcim_complex *samples,
                            smcim_complex *values)
{
    const smcim_codebook *codebook = &self->link->codebook;
    for (int k = 0; k < codebook->count; k++) {
        values[k] = self->phasors[k] *
                    smcim_correlate(samples, smcim_code_window(codebook, k), codebook->length);
    }
}

/* VOLK's unaligned kernels throughout: its dispatcher would choose by address, and the rounding
 * would then depend on how a stream is cut. */
static void despread_correlate(smcim_despreader *self, const smcim_complex *samples,
                               smcim_complex *values)
{
    const smcim_codebook *codebook = &self->link->codebook;
    const int length = codebook->length;
    memcpy(self->forward.input, samples, length * sizeof *samples);
    memset(self->forward.input + length, 0, (self->size - length) * sizeof *samples);
    smcim_fft_run(&self->forward);
    volk_32fc_x2_multiply_32fc_u(self->backward.input, self->forward.output, self->reference,
                                 self->size);
    smcim_fft_run(&self->backward);
    for (int k = 0; k < codebook->count; k++) {
        const int lag = (self->size - codebook->codes[k].offset) & (self->size - 1);
        values[k] = self->backward.output[lag] * self->phasors[k];
    }
}

static void despread_dechirp(smcim_despreader *self, const smcim_complex *const *antennas,
                             size_t start, smcim_complex *values)
{
    const smcim_codebook *codebook = &self->link->codebook;
    const size_t nr = self->link->config.nr;
    const size_t size = self->size;
    const smcim_complex *symbols[SMCIM_MAX_NR];
    for (size_t r = 0; r < nr; r++) {
        symbols[r] = antennas[r] + start;
    }
    if (self->bins_are_codes) {
        smcim_fft_rows(&self->forward, symbols, values);
        return;
    }
    smcim_fft_rows(&self->forward, symbols, self->forward.output);
    for (size_t r = 0; r < nr; r++, values += codebook->count) {
        const smcim_complex *bins = self->forward.output + r * size;
        for (int k = 0; k < codebook->count; k++) {
            values[k] = bins[codebook->codes[k].bin];
        }
        if (codebook->family == SMCIM_ZC) {
            volk_32fc_x2_multiply_32fc_u(values, values, self->phasors, codebook->count);
        }
    }
}

void smcim_despread(smcim_despreader *despreader, const smcim_complex *const *antennas,
                    size_t blocks, smcim_complex *despread)
{
    const smcim_link *link = despreader->link;
    const size_t nr = link->config.nr;
    const size_t nc = link->config.nc;
    for (size_t interval = 0; interval < blocks * link->info.intervals; interval++) {
        const size_t start = interval * link->info.length;
        smcim_complex *values = despread + interval * nr * nc;
        /* The FFT reads out of order, so the CPU does not see that the next symbol will be wanted.
         */
        for (size_t r = 0; r < nr && interval + 1 < blocks * link->info.intervals; r++) {
            smcim_prefetch(antennas[r] + start + link->info.length,
                           smcim_smaller(link->info.length, MOST_PREFETCHED));
        }
        if (despreader->method == DECHIRP) {
            despread_dechirp(despreader, antennas, start, values);
            continue;
        }
        for (size_t r = 0; r < nr; r++) {
            if (despreader->method == DIRECT) {
                despread_direct(despreader, antennas[r] + start, values + r * nc);
            } else {
                despread_correlate(despreader, antennas[r] + start, values + r * nc);
            }
        }
    }
}
