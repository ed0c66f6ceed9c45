/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The detectors against a literal search: |Y - HX|^2, sample by sample, for every block. */
#include "core/simd.h"
#include "harness.h"
#include "link/block.h"
#include "link/demapper.h"

#include <smcim/despreader.h>
#include <smcim/detector.h>
#include <smcim/mapper.h>

typedef struct {
    smcim_link *link;
    int bits;          /* in a block */
    sample_rows every; /* all 2^bits blocks, in order */
    sample_rows y;     /* one of them, received */
    double noise;      /* of a despread value */
    double *distances; /* [2^bits] |Y - HX|^2 / L */
    smcim_complex csi[SMCIM_MAX_NR * SMCIM_MAX_NT];
    smcim_complex *despread;
    smcim_despreader *despreader;
} referee;

static const link_brief cases[] = {
    {"sm-cim", "chirp", 4, 2, 16, 4, 5},      {"sm-cim", "zc", 1, 1, 32, 8, 5},
    {"sm-cim", "cpm", 2, 2, 16, 2, 5},        {"sm-cim", "user", 8, 3, 4, -16, 2},
    {"sm-cim", "user", 64, 2, 1, 2, 1},       {"sm-cim", "user", 2, 1, 2, 256, 2},
    {"stbc-sm-cim", "chirp", 4, 2, 4, 4, 5},  {"stbc-sm-cim", "zc", 7, 1, 2, 2, 5},
    {"stbc-sm-cim", "cpm", 3, 1, 8, 2, 5},    {"stbc-sm-cim", "user", 3, 2, 2, -16, 2},
    {"estbc-sm-cim", "chirp", 3, 2, 7, 2, 5}, {"estbc-sm-cim", "zc", 2, 1, 20, 2, 5},
    {"estbc-sm-cim", "cpm", 2, 1, 3, 4, 5},   {"estbc-sm-cim", "cpm", 2, 1, 17, 2, 5},
    {"estbc-sm-cim", "user", 4, 2, 4, 4, 2},  {"estbc-sm-cim", "user", 5, 1, 12, 2, 2},
    {"estbc-sm-cim", "user", 2, 1, 3, 8, 1},  {"estbc-sm-cim", "user", 2, 1, 2, -16, 1},
};

static int bit_of(const referee *judge, int block, int bit)
{
    return (block >> (judge->bits - 1 - bit)) & 1;
}

static referee referee_create(link_brief brief)
{
    referee judge = {.link = make_link(brief)};
    judge.bits = judge.link->info.bits_per_block;
    const size_t count = (size_t)judge.bits << judge.bits;
    uint8_t *bits = must_allocate(count, 1);
    for (size_t i = 0; i < count; i++) {
        bits[i] = bit_of(&judge, (int)(i / judge.bits), (int)(i % judge.bits));
    }
    judge.every = rows_create(brief.nt, (size_t)smcim_block_length(judge.link) << judge.bits);
    assert_ok(smcim_modulate(judge.link, bits, count, judge.every.rows));
    free(bits);
    judge.y = rows_create(brief.nr, smcim_block_length(judge.link));
    judge.distances = must_allocate(1U << judge.bits, sizeof(double));
    judge.despread = must_allocate(judge.link->info.despread_per_block, sizeof(smcim_complex));
    assert_ok(smcim_despreader_create(judge.link, &judge.despreader));
    return judge;
}

static void referee_free(referee *judge)
{
    smcim_despreader_destroy(judge->despreader);
    free(judge->despread);
    free(judge->distances);
    rows_free(&judge->y);
    rows_free(&judge->every);
    smcim_link_destroy(judge->link);
}

static double complex arriving(const referee *judge, int block, int r, size_t n)
{
    double complex sum = 0;
    for (int t = 0; t < judge->every.antennas; t++) {
        sum += judge->csi[r * judge->every.antennas + t] *
               judge->every.rows[t][block * judge->y.length + n];
    }
    return sum;
}

/* From nearly pure noise to nearly none. */
static void receive_a_block(referee *judge)
{
    const int length = judge->link->info.length;
    const int sent = draw_below(1 << judge->bits);
    judge->noise = pow(10, draw_between(-2, 1));
    draw_gaussians(judge->csi, (size_t)judge->y.antennas * judge->every.antennas, 1);
    memset(judge->distances, 0, sizeof(double) << judge->bits);
    for (int r = 0; r < judge->y.antennas; r++) {
        for (size_t n = 0; n < judge->y.length; n++) {
            judge->y.rows[r][n] =
                arriving(judge, sent, r, n) + draw_gaussian(judge->noise * length);
        }
        for (int block = 0; block < 1 << judge->bits; block++) {
            for (size_t n = 0; n < judge->y.length; n++) {
                const double complex miss = judge->y.rows[r][n] - arriving(judge, block, r, n);
                judge->distances[block] += creal(miss * conj(miss)) / length;
            }
        }
    }
    smcim_despread(judge->despreader, rows_const(&judge->y), 1, judge->despread);
}

static int detect(const referee *judge, const char *kind, float *ratios)
{
    smcim_detector *detector = NULL;
    uint8_t bits[SMCIM_MAX_BLOCK_BITS];
    assert_ok(smcim_detector_create(judge->link, kind, &detector));
    smcim_detect(detector, judge->despread, judge->csi, bits);
    smcim_detect_soft(detector, judge->despread, judge->csi, (float)judge->noise, ratios);
    smcim_detector_destroy(detector);
    int block = 0;
    for (int i = 0; i < judge->bits; i++) {
        block = 2 * block + bits[i];
        assert_true(isfinite(ratios[i]));
        assert_true(!(fabsf(ratios[i]) > 1e-3 && (ratios[i] > 0) != bits[i]));
    }
    return block;
}

static void check_ratios(const referee *judge, const float *priors, const float *ratios)
{
    for (int bit = 0; bit < judge->bits; bit++) {
        double best[2] = {-INFINITY, -INFINITY};
        for (int block = 0; block < 1 << judge->bits; block++) {
            double metric = -judge->distances[block] / judge->noise;
            for (int i = 0; priors && i < judge->bits; i++) {
                metric += bit_of(judge, block, i) ? priors[i] : 0;
            }
            best[bit_of(judge, block, bit)] = fmax(best[bit_of(judge, block, bit)], metric);
        }
        assert_near(ratios[bit], best[1] - best[0], 5e-3);
    }
}

static void check_ml(const referee *judge)
{
    float ratios[SMCIM_MAX_BLOCK_BITS];
    const int found = detect(judge, "ml", ratios);
    for (int block = 0; block < 1 << judge->bits; block++) {
        assert_true(judge->distances[found] <= judge->distances[block] + 1e-5);
    }
    if (judge->link->info.codes_per_block == 2 && judge->link->info.worst_correlation > 0) {
        return; /* there the ratios are exact in sign only */
    }
    check_ratios(judge, NULL, ratios);

    float priors[SMCIM_MAX_BLOCK_BITS];
    for (int i = 0; i < judge->bits; i++) {
        priors[i] = (float)draw_between(-4, 4);
    }
    smcim_demapper demapper;
    assert_ok(smcim_demapper_init(&demapper, judge->link, "ml"));
    smcim_demap(&demapper, &(smcim_evidence){judge->despread, judge->csi, judge->noise, 0, priors},
                ratios);
    smcim_demapper_clear(&demapper);
    check_ratios(judge, priors, ratios);
}

static double energy_of_codes(const referee *judge, int index)
{
    const smcim_link *link = judge->link;
    int32_t codes[2] = {index};
    if (link->info.codes_per_block == 2) {
        smcim_code_pair(link->config.nc, index, codes);
    }
    double energy = 0;
    for (int i = 0; i < link->info.despread_per_block; i++) {
        for (int slot = 0; slot < link->info.codes_per_block; slot++) {
            energy += i % link->config.nc == codes[slot] ? pow(cabs(judge->despread[i]), 2) : 0;
        }
    }
    return energy;
}

/* LC takes the legal codes with most energy, and then the best block on them. */
static void check_lc(const referee *judge)
{
    const smcim_link *link = judge->link;
    float ratios[SMCIM_MAX_BLOCK_BITS];
    const int found = detect(judge, "lc", ratios);
    const int index = found % link->code_choices;
    for (int other = 0; other < link->code_choices; other++) {
        assert_true(energy_of_codes(judge, other) <= energy_of_codes(judge, index) + 1e-5);
    }
    if (link->info.codes_per_block == 1 || link->info.worst_correlation == 0) {
        for (int block = index; block < 1 << judge->bits; block += link->code_choices) {
            assert_true(judge->distances[found] <= judge->distances[block] + 1e-5);
        }
    }
}

static void detectors_agree_with_the_exhaustive_search(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT(cases); i++) {
        draw_seed(i);
        referee judge = referee_create(cases[i]);
        const int trials = judge.every.length > 100000 ? 12 : 40;
        for (int trial = 0; trial < trials; trial++) {
            smcim_simd_allow_fast(trial % 2);
            receive_a_block(&judge);
            check_ml(&judge);
            check_lc(&judge);
        }
        referee_free(&judge);
    }
}

static void values_that_are_not_finite_give_a_legal_block(void **state)
{
    (void)state;
    const float poisons[] = {NAN, INFINITY, 0, 1e30F};
    for (int i = 0; i < COUNT(cases); i++) {
        smcim_link *link = make_link(cases[i]);
        smcim_complex *values = must_allocate(link->info.despread_per_block + 128, sizeof *values);
        for (int trial = 0; trial < 16; trial++) {
            for (int k = 0; k < link->info.despread_per_block + 128; k++) {
                values[k] = trial < 8 || draw_below(9) == 0 ? poisons[trial % 4] : draw_gaussian(1);
            }
            smcim_detector *detector = NULL;
            uint8_t bits[SMCIM_MAX_BLOCK_BITS];
            float ratios[SMCIM_MAX_BLOCK_BITS];
            assert_ok(smcim_detector_create(link, trial / 4 % 2 ? "ml" : "lc", &detector));
            smcim_detect(detector, values + 128, values, bits);
            smcim_detect_soft(detector, values + 128, values, poisons[trial % 3], ratios);
            for (int bit = 0; bit < link->info.bits_per_block; bit++) {
                assert_true(bits[bit] <= 1 && isfinite(ratios[bit]));
            }
            smcim_detector_destroy(detector);
        }
        free(values);
        smcim_link_destroy(link);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(detectors_agree_with_the_exhaustive_search),
        cmocka_unit_test(values_that_are_not_finite_give_a_legal_block),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
