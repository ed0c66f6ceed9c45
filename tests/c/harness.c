/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "harness.h"

static uint64_t state = 1;

void draw_seed(uint64_t seed)
{
    state = seed * 0x9e3779b97f4a7c15U + 1;
}

/* Knuth's linear congruential generator; only the top bits are used. */
static double draw_unit(void)
{
    state = state * 6364136223846793005U + 1442695040888963407U;
    return ((double)(state >> 24) + 0.5) / (double)(1ULL << 40);
}

int draw_below(int limit)
{
    return (int)(draw_unit() * limit);
}

double draw_between(double low, double high)
{
    return low + (high - low) * draw_unit();
}

/* Marsaglia's polar method. */
double complex draw_gaussian(double variance)
{
    for (;;) {
        const double x = draw_between(-1, 1);
        const double y = draw_between(-1, 1);
        const double square = x * x + y * y;
        if (square < 1) {
            return (x + I * y) * sqrt(-variance * log(square) / square);
        }
    }
}

void draw_gaussians(smcim_complex *values, size_t count, double variance)
{
    for (size_t i = 0; i < count; i++) {
        values[i] = (smcim_complex)draw_gaussian(variance);
    }
}

void draw_bytes(uint8_t *bytes, size_t count, int limit)
{
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)draw_below(limit);
    }
}

void *must_allocate(size_t count, size_t size)
{
    void *memory = calloc(count + (count == 0), size);
    if (!memory) {
        abort();
    }
    return memory;
}

sample_rows rows_create(int antennas, size_t length)
{
    sample_rows rows = {.antennas = antennas, .length = length};
    for (int i = 0; i < antennas; i++) {
        rows.rows[i] = must_allocate(length, sizeof(smcim_complex));
    }
    return rows;
}

void rows_free(sample_rows *rows)
{
    for (int i = 0; i < rows->antennas; i++) {
        free(rows->rows[i]);
    }
}

smcim_link *make_link(link_brief brief)
{
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    config.scheme = brief.scheme;
    config.sequence = brief.sequence;
    config.modulation = brief.m < 0 ? "qam" : "psk";
    config.nt = brief.nt;
    config.nr = brief.nr;
    config.nc = brief.nc;
    config.m = abs(brief.m);
    config.sf = brief.sf;
    smcim_complex *codebook = NULL;
    if (strcmp(brief.sequence, "user") == 0) {
        config.length = 1 << brief.sf;
        config.codebook = codebook = must_allocate((size_t)config.nc << brief.sf, sizeof *codebook);
        for (int i = 0; i < config.nc * config.length; i++) {
            codebook[i] = (smcim_complex)cexp(I * draw_between(0, 2 * TEST_PI));
        }
    }
    smcim_link *link = NULL;
    assert_ok(smcim_link_create(&config, &link));
    free(codebook);
    return link;
}
