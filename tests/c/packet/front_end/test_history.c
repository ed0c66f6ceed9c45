/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ring against a plain array of the whole stream. */
#include "harness.h"
#include "packet/front_end/history.h"

enum { ANTENNAS = 2, SIZE = 37, STREAM = 3000, MOST = 50 };

static void readers_see_the_stream_across_the_wrap_and_zeros_outside_it(void **state)
{
    (void)state;
    smcim_arena arena = {0};
    smcim_history history;
    sample_rows stream = rows_create(ANTENNAS, STREAM);
    sample_rows spare = rows_create(ANTENNAS, MOST);
    smcim_history_init(&history, &arena, ANTENNAS, SIZE, 9);
    assert_ok(smcim_arena_status(&arena));
    history.origin = -11;
    draw_seed(1);
    for (int end = 1; end <= STREAM; end++) {
        for (int r = 0; r < ANTENNAS; r++) {
            history.rows[r][smcim_history_index(&history, end - 1)] = stream.rows[r][end - 1] =
                (smcim_complex)draw_gaussian(1);
            draw_gaussians(spare.rows[r], MOST, 1);
        }
        history.horizon = end > 5 ? end - 5 : 0; /* the writer runs ahead */
        history.oldest = end > SIZE ? end - SIZE : 0;

        const int from = end - draw_below(2 * MOST) + 10;
        const int count = draw_below(MOST + 1);
        const bool subtracting = end % 3 == 0;
        const smcim_complex *rows[ANTENNAS];
        if (subtracting) {
            smcim_history_subtract(&history, from, count, spare.rows);
        } else {
            smcim_history_read(&history, from, count, spare.rows, rows);
        }
        for (int i = 0; i < ANTENNAS * count; i++) {
            const int r = i % ANTENNAS;
            const int n = i / ANTENNAS;
            const bool visible = from + n >= history.oldest && from + n < history.horizon;
            if (!subtracting) {
                assert_near(rows[r][n], visible ? stream.rows[r][from + n] : 0, 1e-5);
            } else if (visible) {
                stream.rows[r][from + n] -= spare.rows[r][n];
            }
        }
    }
    rows_free(&stream);
    rows_free(&spare);
    smcim_arena_clear(&arena);
}

/* A tone 40 dB up, packed and then subtracted, must leave the noise as it was. */
static void packed_samples_keep_what_lies_far_under_a_subtracted_signal(void **state)
{
    (void)state;
    enum { PLAIN = 2 * SMCIM_PACKED_SAMPLES, DEPTH = 1000 };
    smcim_arena arena = {0};
    smcim_history history;
    sample_rows noise = rows_create(ANTENNAS, STREAM);
    sample_rows tone = rows_create(ANTENNAS, STREAM);
    sample_rows spare = rows_create(ANTENNAS, DEPTH);
    smcim_history_init(&history, &arena, ANTENNAS, PLAIN, 0);
    smcim_history_add_packed(&history, &arena, DEPTH);
    assert_ok(smcim_arena_status(&arena));
    draw_seed(2);
    for (int n = 0; n < STREAM; n++) {
        smcim_history_pack(&history, n);
        for (int r = 0; r < ANTENNAS; r++) {
            const double level = r == 0 ? 1e-12 : 1e9;
            noise.rows[r][n] = (smcim_complex)(level * draw_gaussian(1));
            tone.rows[r][n] = (smcim_complex)(level * 100 * cexp(I * 0.3 * n));
            history.rows[r][smcim_history_index(&history, n)] = noise.rows[r][n] + tone.rows[r][n];
        }
    }
    history.horizon = STREAM;
    history.oldest = STREAM - DEPTH;
    for (int from = STREAM - DEPTH, count = 0; from < STREAM; from += count) {
        count = (int)smcim_smaller(1 + draw_below(300), STREAM - from);
        smcim_history_subtract(&history, from, count,
                               (smcim_complex *[]){tone.rows[0] + from, tone.rows[1] + from});
    }
    const smcim_complex *rows[ANTENNAS];
    smcim_history_read(&history, STREAM - DEPTH, DEPTH, spare.rows, rows);
    for (int n = 0; n < DEPTH; n++) {
        assert_near(rows[0][n], noise.rows[0][STREAM - DEPTH + n], 0.1 * 1e-12);
        assert_near(rows[1][n], noise.rows[1][STREAM - DEPTH + n], 0.1 * 1e9);
    }
    rows_free(&noise);
    rows_free(&tone);
    rows_free(&spare);
    smcim_arena_clear(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_see_the_stream_across_the_wrap_and_zeros_outside_it),
        cmocka_unit_test(packed_samples_keep_what_lies_far_under_a_subtracted_signal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
