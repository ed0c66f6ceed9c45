/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Chirp spread spectrum (CSS) and Zadoff-Chu codes, and a user's own. With n in chips, a chirp is
 * exp(j 2 pi (n^2 / 2L - n / 2)), and Zadoff-Chu with root u is exp(-j pi u n (n + L mod 2) / L).
 * The codes are evenly spaced cyclic shifts of one of them. */
#include "link/codebook.h"

#include <math.h>
#include <stdlib.h>
#include <volk/volk.h>

enum {
    MAX_CODES = 4096,
    MAX_LENGTH = 65536,
    MAX_OVERSAMPLING = 16,
    MAX_USER_CODES = 1024,
    MAX_USER_SAMPLES = 1 << 22,
};

static const double ENERGY_TOLERANCE = 1e-3;
static const float ORTHOGONAL_BELOW = 1e-6F; /* rounding in single precision */

smcim_complex smcim_chirp_sample(int length, long long n)
{
    const long long period = 2LL * length;
    return smcim_phasor((double)(n * (n - length) % period) / (double)period);
}

static int greatest_common_divisor(int a, int b)
{
    while (b != 0) {
        const int remainder = a % b;
        a = b;
        b = remainder;
    }
    return a;
}

static smcim_status check_user_size(const smcim_link_config *config)
{
    if (!config->codebook) {
        return SMCIM_REFUSE(
            "codebook is NULL: sequence \"user\" needs nc rows of `length` samples");
    }
    SMCIM_TRY(smcim_check_int("nc (rows of the codebook)", config->nc, 1, MAX_USER_CODES));
    SMCIM_TRY(smcim_check_int("length (columns of the codebook)", config->length, 1, MAX_LENGTH));
    return smcim_check_int("nc * length (samples in the codebook)",
                           (long long)config->nc * config->length, 1, MAX_USER_SAMPLES);
}

static smcim_status check_zc(const smcim_link_config *config, int length)
{
    SMCIM_TRY(smcim_check_int("length", length, 2, MAX_LENGTH));
    if (config->zc_root < 1 || config->zc_root >= length ||
        greatest_common_divisor(length, config->zc_root) != 1) {
        return SMCIM_REFUSE("zc_root = %d: must be from 1 to %d and coprime to the length, %d",
                            config->zc_root, length - 1, length);
    }
    return SMCIM_OK;
}

static smcim_status find_length(smcim_family family, const smcim_link_config *config, int *length)
{
    if (family == SMCIM_USER) {
        *length = config->length;
        return check_user_size(config);
    }
    if (config->codebook) {
        return SMCIM_REFUSE("sequence = \"%s\": must be \"user\" when a codebook is given",
                            config->sequence);
    }
    SMCIM_TRY(smcim_check_int("sf", config->sf, 5, 12));
    int available = *length = 1 << config->sf;
    if (family == SMCIM_CPM) {
        SMCIM_TRY(
            smcim_check_int("cpm_oversampling", config->cpm_oversampling, 1, MAX_OVERSAMPLING));
        available--;
        *length = available * config->cpm_oversampling;
    } else if (family == SMCIM_ZC) {
        available = *length = config->length ? config->length : *length;
        SMCIM_TRY(check_zc(config, *length));
    }
    if (config->length != 0 && config->length != *length) {
        return SMCIM_REFUSE("length = %d: must be 0 or %d for \"%s\" at sf %d", config->length,
                            *length, config->sequence, config->sf);
    }
    available = available < MAX_CODES ? available : MAX_CODES;
    if (config->nc < 1 || config->nc > available) {
        return SMCIM_REFUSE(
            "nc = %d: must be from 1 to %d, the number of \"%s\" codes of length %d", config->nc,
            available, config->sequence, *length);
    }
    return SMCIM_OK;
}

static int even_shift(const smcim_codebook *codebook, int index)
{
    return (int)((long long)index * codebook->length / codebook->count);
}

/* Shifts of a chirp or of a CPM signal are rotated so that they start at phase 0. */
static void start_at_phase_zero(smcim_codebook *codebook)
{
    for (int k = 0; k < codebook->count; k++) {
        codebook->codes[k].phase = conjf(*smcim_code_window(codebook, k));
    }
}

static void fill_chirp(smcim_codebook *codebook)
{
    for (int n = 0; n < 2 * codebook->length; n++) {
        codebook->samples[n] = smcim_chirp_sample(codebook->length, n);
    }
    for (int k = 0; k < codebook->count; k++) {
        codebook->codes[k].offset = codebook->codes[k].bin = even_shift(codebook, k);
    }
    start_at_phase_zero(codebook);
}

static void fill_zc(smcim_codebook *codebook, int root)
{
    const long long length = codebook->length;
    for (long long n = 0; n < 2 * length; n++) {
        const long long half_cycles = root * (n * (n + length % 2) % (2 * length)) % (2 * length);
        codebook->samples[n] = smcim_phasor(-(double)half_cycles / (double)(2 * length));
    }
    for (int k = 0; k < codebook->count; k++) {
        const int shift = even_shift(codebook, k);
        codebook->codes[k] = (smcim_code){
            .offset = shift, .bin = (int)((length - root) * shift % length), .phase = 1};
    }
}

static smcim_status row_energy(const smcim_complex *rows, int row, int length, double *energy)
{
    *energy = 0;
    for (int n = 0; n < length; n++) {
        const double re = crealf(rows[(size_t)row * length + n]);
        const double im = cimagf(rows[(size_t)row * length + n]);
        if (!isfinite(re) || !isfinite(im)) {
            return SMCIM_REFUSE("codebook[%d][%d] = %g%+gj: must be finite, not NaN or infinity",
                                row, n, re, im);
        }
        *energy += re * re + im * im;
    }
    return SMCIM_OK;
}

static smcim_status copy_user_rows(smcim_codebook *codebook, const smcim_complex *rows)
{
    const int length = codebook->length;
    double first_energy = 0;
    for (int k = 0; k < codebook->count; k++) {
        double energy = 0;
        SMCIM_TRY(row_energy(rows, k, length, &energy));
        first_energy = k == 0 ? energy : first_energy;
        if (energy == 0 || fabs(energy / first_energy - 1) > ENERGY_TOLERANCE) {
            return SMCIM_REFUSE("codebook row %d has energy %g and row 0 has %g: rows must have "
                                "equal energy, above zero and within 0.1%%",
                                k, energy, first_energy);
        }
        const double scale = sqrt(length / energy);
        codebook->codes[k] = (smcim_code){.offset = k * length, .phase = 1};
        for (int i = k * length; i < (k + 1) * length; i++) {
            codebook->samples[i] = (smcim_complex)(rows[i] * scale);
            codebook->peak = fmaxf(codebook->peak, cabsf(codebook->samples[i]));
        }
    }
    return SMCIM_OK;
}

static void correlate_user_rows(smcim_codebook *codebook)
{
    const int count = codebook->count;
    for (int a = 0; a < count; a++) {
        for (int b = 0; b < a; b++) {
            smcim_complex rho = 0;
            volk_32fc_x2_conjugate_dot_prod_32fc(&rho, smcim_code_window(codebook, a),
                                                 smcim_code_window(codebook, b), codebook->length);
            rho /= (float)codebook->length;
            rho = cabsf(rho) < ORTHOGONAL_BELOW ? 0 : rho;
            codebook->correlations[a * count + b] = rho;
            codebook->correlations[b * count + a] = conjf(rho);
            codebook->worst_correlation = fmaxf(codebook->worst_correlation, cabsf(rho));
        }
    }
}

smcim_status smcim_codebook_init(smcim_codebook *codebook, smcim_family family,
                                 const smcim_link_config *config)
{
    *codebook = (smcim_codebook){.family = family, .count = config->nc, .peak = 1};
    SMCIM_TRY(find_length(family, config, &codebook->length));

    const size_t count = codebook->count;
    const size_t length = codebook->length;
    const bool user = family == SMCIM_USER;
    const bool orthogonal = family == SMCIM_CHIRP || family == SMCIM_ZC;
    codebook->codes = smcim_allocate(count, sizeof *codebook->codes);
    codebook->samples = smcim_allocate((user ? count : 2) * length, sizeof(smcim_complex));
    if (!orthogonal) {
        codebook->correlations =
            smcim_allocate(user ? count * count : length, sizeof(smcim_complex));
    }
    if (!codebook->codes || !codebook->samples || (!orthogonal && !codebook->correlations)) {
        return SMCIM_OUT_OF_MEMORY("the codebook");
    }

    switch (family) {
    case SMCIM_CHIRP:
        fill_chirp(codebook);
        break;
    case SMCIM_ZC:
        fill_zc(codebook, config->zc_root);
        break;
    case SMCIM_CPM:
        SMCIM_TRY(smcim_cpm_fill(codebook, config->sf, config->cpm_oversampling));
        start_at_phase_zero(codebook);
        break;
    case SMCIM_USER:
        SMCIM_TRY(copy_user_rows(codebook, config->codebook));
        correlate_user_rows(codebook);
        break;
    }
    return SMCIM_OK;
}

void smcim_codebook_clear(smcim_codebook *codebook)
{
    free(codebook->codes);
    free(codebook->samples);
    free(codebook->correlations);
}

smcim_complex smcim_correlation(const smcim_codebook *codebook, int a, int b)
{
    if (a == b || !codebook->correlations) {
        return a == b ? 1 : 0;
    }
    if (codebook->family == SMCIM_USER) {
        return codebook->correlations[a * codebook->count + b];
    }
    const smcim_code *first = &codebook->codes[a];
    const smcim_code *second = &codebook->codes[b];
    const int lag = first->offset - second->offset;
    const smcim_complex windows =
        lag > 0 ? codebook->correlations[lag] : conjf(codebook->correlations[-lag]);
    return first->phase * conjf(second->phase) * windows;
}
