/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The benchmark schemes against an exhaustive search over blocks written out from their
 * definitions, with noise and a wrong channel estimate. */
#include "harness.h"

#include "analysis/benchmark.h"

enum { MAX_VALUES = 64, MAX_BITS = 12 };

/* Each writes the noise-free despread values of block `index` into zeroed `values`. */
typedef void (*definition)(const smcim_benchmark *scheme, int index, const smcim_complex *h,
                           double complex *values);

static void fscss_im(const smcim_benchmark *scheme, int index, const smcim_complex *h,
                     double complex *values)
{
    int a = 0;
    for (; index >= scheme->nc - 1 - a; a++) {
        index -= scheme->nc - 1 - a;
    }
    for (int r = 0; r < scheme->nr; r++) {
        values[r * scheme->nc + a] = values[r * scheme->nc + a + 1 + index] = h[r] / sqrt(2);
    }
}

static void mimo_lora(const smcim_benchmark *scheme, int index, const smcim_complex *h,
                      double complex *values)
{
    for (int t = scheme->nt - 1; t >= 0; t--, index /= scheme->nc) {
        for (int r = 0; r < scheme->nr; r++) {
            values[r * scheme->nc + index % scheme->nc] += h[r * scheme->nt + t] / sqrt(scheme->nt);
        }
    }
}

/* Sample by sample, on two orthogonal sequences of length 2. */
static void stbc_lora(const smcim_benchmark *scheme, int index, const smcim_complex *h,
                      double complex *values)
{
    const double complex chirps[2][2] = {{1, I}, {I, 1}};
    for (int i = 0; i < scheme->nr * 4; i++) {
        const int r = i / 4;
        const int k = i / 2 % 2;
        const int n = i % 2;
        const double complex z1 = chirps[index / 2][n];
        const double complex z2 = chirps[index % 2][n];
        const double complex early = h[2 * r] * z1 + h[2 * r + 1] * z2;
        const double complex late = -h[2 * r] * conj(z2) + h[2 * r + 1] * conj(z1);
        values[2 * r + k] += early * conj(chirps[k][n]) / sqrt(8);
        values[2 * (scheme->nr + r) + k] += conj(late) * conj(chirps[k][n]) / sqrt(8);
    }
}

/* Coherent: the least distance. For FSCSS-IM: the most energy where the block has any. */
static int search(const smcim_benchmark *scheme, definition write, const smcim_complex *despread,
                  const smcim_complex *csi)
{
    int best = 0;
    double least = INFINITY;
    for (int index = 0; index < 1 << scheme->bits; index++) {
        double complex values[MAX_VALUES] = {0};
        write(scheme, index, csi, values);
        double cost = 0;
        for (int i = 0; i < scheme->intervals * scheme->nr * scheme->nc; i++) {
            const double complex miss =
                write == fscss_im ? despread[i] * (values[i] == 0) : despread[i] - values[i];
            cost += creal(miss * conj(miss));
        }
        best = cost < least ? index : best;
        least = fmin(cost, least);
    }
    return best;
}

static void check(const char *name, definition write, int nt, int nr, int nc, int bits)
{
    smcim_benchmark scheme;
    assert_ok(smcim_benchmark_init(&scheme, name, nt, nr, nc));
    assert_int_equal(scheme.bits, bits);
    int wrong = 0;
    for (int trial = 0; trial < 150; trial++) {
        const int index = draw_below(1 << bits);
        uint8_t labels[MAX_BITS];
        for (int i = 0; i < bits; i++) {
            labels[i] = (index >> (bits - 1 - i)) & 1;
        }
        smcim_complex h[16];
        smcim_complex despread[MAX_VALUES] = {0};
        double complex expected[MAX_VALUES] = {0};
        draw_gaussians(h, COUNT(h), 1);
        scheme.send(&scheme, labels, h, despread);
        write(&scheme, index, h, expected);
        for (int i = 0; i < MAX_VALUES; i++) {
            assert_near(despread[i], expected[i], 1e-5);
            despread[i] += draw_gaussian(trial % 2 ? 2 : 0.1);
            h[i % COUNT(h)] += draw_gaussian(0.02);
        }
        scheme.detect(&scheme, despread, h, labels);
        int decided = 0;
        for (int i = 0; i < bits; i++) {
            decided = 2 * decided + labels[i];
        }
        assert_int_equal(decided, search(&scheme, write, despread, h));
        wrong += decided != index;
    }
    assert_in_range(wrong, 1, 140);
}

static void each_scheme_is_its_definition_and_its_search(void **state)
{
    (void)state;
    draw_seed(5);
    check("fscss-im", fscss_im, 1, 1, 36, 9);
    check("fscss-im", fscss_im, 1, 3, 3, 1);
    check("fscss-im", fscss_im, 1, 2, 8, 4);
    check("mimo-lora", mimo_lora, 4, 4, 4, 8);
    check("mimo-lora", mimo_lora, 3, 1, 8, 9);
    check("mimo-lora", mimo_lora, 8, 2, 2, 8);
    check("mimo-lora", mimo_lora, 1, 2, 16, 4);
    check("1-bit-stbc-lora", stbc_lora, 2, 2, 2, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_scheme_is_its_definition_and_its_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
