/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stage blocks' samples through the framer, a channel and the frame synchroniser. */
#include "modem_rig.h"

#include <smcim/frame.h>
#include <smcim/mapper.h>

typedef struct {
    modem_rig *rig;
    smcim_framer *framer;
    smcim_frame_sync *sync;
    sample_rows chips; /* one frame's, as sent */
    sample_rows burst;
} frame_rig;

static frame_rig make_frame(link_brief brief, int blocks, int bit_values)
{
    frame_rig made = {.rig = rig_create(make_link(brief), NULL)};
    const smcim_link *link = made.rig->link;
    const smcim_link_info *info = smcim_link_get_info(link);
    assert_ok(smcim_framer_create(link, &made.rig->config, blocks, &made.framer));
    assert_ok(smcim_frame_sync_create(link, &made.rig->config, blocks, &made.sync));
    const size_t bit_count = (size_t)blocks * info->bits_per_block;
    uint8_t *bits = must_allocate(bit_count, 1);
    draw_bytes(bits, bit_count, bit_values);
    made.chips = rows_create(brief.nt, (size_t)blocks * info->intervals * info->length);
    made.burst = rows_create(brief.nt, smcim_framer_burst_length(made.framer));
    assert_ok(smcim_modulate(link, bits, bit_count, made.chips.rows));
    free(bits);

    assert_int_equal(smcim_framer_read(made.framer, made.burst.rows, 1), 0);
    assert_int_equal(smcim_framer_write(made.framer, rows_const(&made.chips), SIZE_MAX),
                     made.chips.length);
    assert_int_equal(smcim_framer_write(made.framer, rows_const(&made.chips), 1), 0);
    assert_int_equal(smcim_framer_read(made.framer, made.burst.rows, SIZE_MAX), made.burst.length);
    return made;
}

static void free_frame(frame_rig *self)
{
    smcim_framer_destroy(self->framer);
    smcim_frame_sync_destroy(self->sync);
    rows_free(&self->chips);
    rows_free(&self->burst);
    rig_free(self->rig);
}

static double complex arriving(const frame_rig *self, const propagation *way, size_t antenna,
                               size_t chip)
{
    double complex sum = 0;
    for (int t = 0; t < self->rig->nt; t++) {
        sum += way->paths[antenna][t] * self->chips.rows[t][chip];
    }
    return sum;
}

/* The error in chips [0, count), up to a phase common to all, over their power. */
static double relative_error(const frame_rig *self, const smcim_frame *frame,
                             const propagation *way, size_t count)
{
    double complex overlap = 0;
    double powers[2] = {0};
    for (size_t i = 0; i < self->rig->nr * count; i++) {
        const double complex expected = arriving(self, way, i / count, i % count);
        const double complex found = frame->antennas[i / count][i % count];
        overlap += found * conj(expected);
        powers[0] += pow(cabs(expected), 2);
        powers[1] += pow(cabs(found), 2);
    }
    return (powers[0] + powers[1] - 2 * cabs(overlap)) / powers[0];
}

static const smcim_frame *push_until_frame(frame_rig *self, size_t *done, size_t end)
{
    const smcim_frame *frame = NULL;
    while (!frame && *done < end) {
        const smcim_complex *antennas[SMCIM_MAX_NR];
        for (int r = 0; r < self->rig->nr; r++) {
            antennas[r] = self->rig->air.rows[r] + *done;
        }
        *done += smcim_frame_sync_push(
            self->sync, antennas, (size_t)fmin(draw_below(3000), (double)(end - *done)), &frame);
    }
    return frame;
}

/* The stage blocks do not whiten, so one code may repeat for a whole frame. */
static void frames_come_back_aligned_whatever_their_bits(void **state)
{
    (void)state;
    enum { FRAMES = 3 };
    static const link_brief links[] = {{"sm-cim", "chirp", 2, 2, 16, 4, 7},
                                       {"estbc-sm-cim", "chirp", 2, 2, 128, 4, 7},
                                       {"stbc-sm-cim", "zc", 3, 4, 8, 8, 6},
                                       {"estbc-sm-cim", "cpm", 4, 4, 8, 2, 5},
                                       {"sm-cim", "user", 8, 3, 2, 2, 6}};
    for (int i = 0; i < 2 * COUNT(links); i++) {
        frame_rig self = make_frame(links[i / 2], 50, 1 + i % 2);
        propagation ways[FRAMES];
        size_t end = 0;
        rig_record(self.rig, FRAMES * (self.burst.length + 3));
        for (int k = 0; k < FRAMES; k++) {
            ways[k] = draw_propagation(self.rig, (double)end + draw_between(0, 1));
            ways[k].carrier_hz = draw_between(-25e3, 25e3);
            ways[k].clock_ppm = draw_between(-25, 25);
            end = rig_add_burst(self.rig, &self.burst, &ways[k]);
        }
        rig_add_noise(self.rig, 25);
        size_t done = 0;
        for (int k = 0; k < FRAMES; k++) {
            const smcim_frame *frame = push_until_frame(&self, &done, end);
            assert_non_null(frame);
            assert_near(frame->measured->sample, ways[k].start, 0.3);
            assert_near(relative_error(&self, frame, &ways[k], self.chips.length), 0, 0.015);
        }
        assert_null(smcim_frame_sync_flush(self.sync));
        free_frame(&self);
    }
}

/* The preamble alone would leave the phase to drift by whole turns. */
static void the_phase_holds_through_a_long_noisy_frame(void **state)
{
    (void)state;
    enum { PARTS = 10 };
    for (int i = 0; i < 4; i++) {
        frame_rig self = make_frame(
            (link_brief){i % 2 ? "sm-cim" : "estbc-sm-cim", "chirp", 2, 2, 16, 4, 5}, 470 + i, 2);
        propagation way = draw_propagation(self.rig, 300.5);
        way.carrier_hz = 1234;
        rig_record(self.rig, self.burst.length + 301);
        rig_add_burst(self.rig, &self.burst, &way);
        rig_add_noise(self.rig, -1);
        size_t done = 0;
        const smcim_frame *frame = push_until_frame(&self, &done, self.rig->air.length);
        assert_non_null(frame);
        double complex overlaps[PARTS] = {0};
        for (size_t n = 0; n < 2 * frame->length; n++) {
            overlaps[n / 2 * PARTS / frame->length] +=
                frame->antennas[n % 2][n / 2] * conj(arriving(&self, &way, n % 2, n / 2));
        }
        for (int part = 1; part < PARTS; part++) {
            assert_near(carg(overlaps[part] / overlaps[0]), 0, 0.2);
        }
        free_frame(&self);
    }
}

static void a_frame_that_is_cut_off_ends_in_zeros(void **state)
{
    (void)state;
    frame_rig self = make_frame((link_brief){"sm-cim", "chirp", 2, 2, 16, 4, 7}, 60, 2);
    const propagation way = draw_propagation(self.rig, 100);
    rig_record(self.rig, self.burst.length / 2);
    rig_add_burst(self.rig, &self.burst, &way);
    size_t done = 0;
    assert_null(push_until_frame(&self, &done, self.rig->air.length));
    const smcim_frame *frame = smcim_frame_sync_flush(self.sync);
    assert_non_null(frame);
    assert_near(relative_error(&self, frame, &way, frame->length / 5), 0, 0.01);
    assert_true(frame->antennas[1][frame->length - 1] == 0);

    smcim_framer *framer = NULL;
    assert_refused(smcim_framer_create(self.rig->link, &self.rig->config, 0, &framer),
                   "1 to 32768");
    free_frame(&self);
}

/* Few codes make data that sweeps much as a preamble's edges do. */
static void a_stream_that_begins_inside_a_frame_gives_none(void **state)
{
    (void)state;
    frame_rig made = make_frame((link_brief){"estbc-sm-cim", "chirp", 4, 4, 8, 8, 7}, 200, 2);
    for (int trial = 0; trial < LONG_RUN(800) / 100 + 1; trial++) {
        const propagation way = draw_propagation(made.rig, draw_between(0, 500));
        rig_record(made.rig, made.burst.length);
        rig_add_burst(made.rig, &made.burst, &way);
        rig_add_noise(made.rig, 20);
        size_t done = 8000;
        assert_null(push_until_frame(&made, &done, made.rig->air.length));
        assert_null(smcim_frame_sync_flush(made.sync));
    }
    free_frame(&made);
}

static void a_reset_framer_starts_afresh(void **state)
{
    (void)state;
    frame_rig self = make_frame((link_brief){"sm-cim", "chirp", 2, 2, 16, 4, 5}, 10, 2);
    sample_rows again = rows_create(2, self.burst.length);
    const size_t length = self.chips.length;
    for (size_t written = length / 2; written <= length; written += length / 2) {
        smcim_framer_write(self.framer, rows_const(&self.chips), written);
        smcim_framer_read(self.framer, again.rows, 100);
        smcim_framer_reset(self.framer);
        assert_int_equal(smcim_framer_write(self.framer, rows_const(&self.chips), length), length);
        assert_int_equal(smcim_framer_read(self.framer, again.rows, SIZE_MAX), again.length);
        assert_memory_equal(again.rows[1], self.burst.rows[1],
                            again.length * sizeof(smcim_complex));
    }
    rows_free(&again);
    free_frame(&self);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_come_back_aligned_whatever_their_bits),
        cmocka_unit_test(the_phase_holds_through_a_long_noisy_frame),
        cmocka_unit_test(a_frame_that_is_cut_off_ends_in_zeros),
        cmocka_unit_test(a_stream_that_begins_inside_a_frame_gives_none),
        cmocka_unit_test(a_reset_framer_starts_afresh),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
