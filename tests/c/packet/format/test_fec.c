/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core/simd.h"
#include "harness.h"
#include "packet/format/segments.h"

enum { MOST_BITS = 8, MOST_SENT = 60 };

/* By docs/air-format.md, one bit to a byte. */
static void encode(smcim_fec_shape shape, const uint8_t *message, uint8_t *sent)
{
    static const unsigned octal[3] = {015, 017, 013};
    const int steps = shape.bits + 3 * shape.coded;
    unsigned taps = 0;
    for (int step = 0; step < steps; step++) {
        const int bit = step < shape.bits ? message[step] : 0;
        const int first = step * shape.length / steps;
        taps = taps >> 1 | bit << 3;
        for (int i = first; i < (step + 1) * shape.length / steps; i++) {
            sent[i] = shape.coded ? __builtin_parity(taps & octal[(i - first) % 3]) : bit;
        }
    }
}

/* For each sent bit, the best message that sends 1 less the best that sends 0. Returns the best. */
static int search_messages(smcim_fec_shape shape, const float *ratios, double *beliefs)
{
    double best[2][MOST_SENT];
    double top = -INFINITY;
    int winner = 0;
    for (int i = 0; i < MOST_SENT; i++) {
        best[0][i] = best[1][i] = -INFINITY;
    }
    for (int word = 0; word < 1 << shape.bits; word++) {
        uint8_t message[MOST_BITS];
        uint8_t sent[MOST_SENT] = {0};
        for (int i = 0; i < MOST_BITS; i++) {
            message[i] = (word >> i) & 1;
        }
        encode(shape, message, sent);
        double score = 0;
        for (int i = 0; i < shape.length; i++) {
            score += sent[i] ? ratios[i] : 0;
        }
        for (int i = 0; i < shape.length; i++) {
            best[sent[i]][i] = fmax(best[sent[i]][i], score);
        }
        winner = score > top ? word : winner;
        top = fmax(top, score);
    }
    for (int i = 0; i < MOST_SENT; i++) {
        beliefs[i] = best[1][i] - best[0][i];
    }
    return winner;
}

static void decoder_equals_a_search_over_all_messages(void **state)
{
    static smcim_fec_decoder decoder;
    (void)state;
    for (int trial = 0; trial < 400; trial++) {
        smcim_simd_allow_fast(trial % 2);
        smcim_fec_shape shape = {.bits = 3 + draw_below(MOST_BITS - 2), .coded = trial % 5 > 0};
        shape.length =
            shape.bits + SMCIM_FEC_MEMORY + draw_below(MOST_SENT - MOST_BITS - SMCIM_FEC_MEMORY);
        float given[MOST_SENT];
        float ratios[MOST_SENT];
        double beliefs[MOST_SENT];
        uint8_t message[MOST_BITS];
        for (int i = 0; i < MOST_SENT; i++) {
            given[i] = ratios[i] = (float)draw_between(-5, 5);
        }
        const int winner = search_messages(shape, given, beliefs);
        smcim_fec_decode(&decoder, shape, ratios, message);
        for (int i = 0; i < shape.bits; i++) {
            assert_int_equal(message[i], (winner >> i) & 1);
        }
        for (int i = 0; i < shape.length; i++) {
            assert_near(ratios[i] + given[i], beliefs[i], 1e-3);
        }
    }
}

static void crc_has_the_published_check_value(void **state)
{
    (void)state;
    assert_int_equal(smcim_crc32((const uint8_t *)"123456789", 9), 0xcbf43926U);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decoder_equals_a_search_over_all_messages),
        cmocka_unit_test(crc_has_the_published_check_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
