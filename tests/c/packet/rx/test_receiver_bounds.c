/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the receiver promises whatever is on the air: the same result however it is fed, a bounded
 * delay, and a count of what its bounds cost. */
#include "packet/rx/receiver.h"
#include "scene_rig.h"

enum { LENGTH = 32, CHIRP = 512 };

static const scene SCENES[] = {
    {"2x2", .snr_db = -5, .spread_db = 20, .load = 3},
    {"1x1", .snr_db = 0, .spread_db = 20, .load = 3, .interferers = {TONE}, .interferer_db = 25},
    {"4x4", .snr_db = -5, .spread_db = 20, .load = 3, .interferers = {LORA}, .interferer_db = 30,
     .doppler_hz = 60},
    {"2x2", .snr_db = -2, .interferers = {FSK}, .interferer_db = 30, .late = true},
    {"4x4", .snr_db = -5, .spread_db = 20, .load = 12},
};

static const int PACKETS = 4 + LONG_RUN(26);

static size_t push_piece(modem_rig *rig, size_t start, size_t length)
{
    const size_t end = start + length < rig->air.length ? start + length : rig->air.length;
    rig_push(rig, start, end);
    return end;
}

static void assert_same_result(const modem_rig *a, const modem_rig *b)
{
    assert_true(count_arrivals(a) > 0);
    assert_int_equal(a->count, b->count);
    assert_memory_equal(a->counters, b->counters, sizeof *a->counters);
    for (int i = 0; i < a->count; i++) {
        const smcim_measurements *first = &a->heard[i].measured;
        const smcim_measurements *second = &b->heard[i].measured;
        assert_true(rig_heard(b, i, a->heard[i].payload, a->heard[i].length));
        assert_near(first->sample, second->sample, 0);
        assert_near(first->snr_db, second->snr_db, 0);
        assert_near(first->carrier_offset_hz, second->carrier_offset_hz, 0);
        assert_near(first->interference_db, second->interference_db, 0);
        assert_near(first->doppler_hz, second->doppler_hz, 0);
        assert_int_equal(first->uncovered, second->uncovered);
        assert_memory_equal(first->channel, second->channel, sizeof(smcim_complex) * a->nr * a->nt);
    }
}

static modem_rig *recorded(const scene *about, int seed)
{
    modem_rig *rig = scene_rig(about, NULL);
    draw_seed(seed);
    scene_record(rig, about, PACKETS);
    return rig;
}

static void cutting_a_crowded_stream_changes_nothing(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT(SCENES); i++) {
        modem_rig *whole = recorded(&SCENES[i], i);
        modem_rig *cut = recorded(&SCENES[i], i);
        rig_receive(whole);
        for (size_t done = 0; done < cut->air.length;) {
            done = push_piece(cut, done, draw_below(1 << draw_below(14)));
        }
        smcim_receiver_flush(cut->receiver);
        assert_same_result(whole, cut);
        rig_free(whole);
        rig_free(cut);
    }
}

static void a_sibling_in_the_same_work_space_changes_nothing(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT(SCENES); i++) {
        modem_rig *alone = recorded(&SCENES[i], i);
        modem_rig *sharing = recorded(&SCENES[i], i);
        modem_rig *owner = recorded(&SCENES[i], 100 + i);
        smcim_receiver_borrow_workspace(sharing->receiver, owner->receiver);
        rig_receive(alone);
        for (size_t done = 0; done < sharing->air.length;) {
            push_piece(owner, done, 300);
            done = push_piece(sharing, done, 300);
        }
        smcim_receiver_flush(owner->receiver);
        smcim_receiver_flush(sharing->receiver);
        assert_same_result(alone, sharing);
        rig_free(alone);
        rig_free(sharing);
        rig_free(owner);
    }
}

/* The most samples by which a packet came after its burst's last. Noise follows the recording, so
 * that no packet is left for the flush to bring. */
static double longest_delay(modem_rig *rig, size_t noise_samples)
{
    enum { PIECE = 16 };
    const double burst = (double)smcim_transmitter_burst_length(rig->transmitter, LENGTH);
    sample_rows packets = rig->air;
    rig->air = rows_create(rig->nr, packets.length + noise_samples);
    add_unit_noise(rig);
    for (int r = 0; r < rig->nr; r++) {
        memcpy(rig->air.rows[r], packets.rows[r], packets.length * sizeof(smcim_complex));
    }
    rows_free(&packets);
    for (size_t done = 0; done < rig->air.length;) {
        done = push_piece(rig, done, PIECE);
    }
    smcim_receiver_flush(rig->receiver);
    assert_true(count_arrivals(rig) > 0);
    double longest = -INFINITY;
    for (int i = 0; i < rig->count; i++) {
        const double end = ceil(rig->heard[i].measured.sample + burst);
        longest = fmax(longest, (double)rig->heard[i].pushed - PIECE - end);
    }
    return longest;
}

static void a_packet_that_needs_nothing_comes_by_its_last_sample(void **state)
{
    (void)state;
    static const scene quiet[] = {{"4x4", .snr_db = -10, .spread_db = 50, .unfaded = true},
                                  {"1x1", .snr_db = -3, .spread_db = 50, .unfaded = true}};
    for (int i = 0; i < COUNT(quiet); i++) {
        modem_rig *rig = recorded(&quiet[i], i);
        assert_true(longest_delay(rig, 0) < 0);
        assert_int_equal(rig->count, PACKETS);
        rig_free(rig);
    }
}

static void any_other_comes_within_the_look_back(void **state)
{
    (void)state;
    for (int i = 0; i < COUNT(SCENES); i++) {
        modem_rig *rig = recorded(&SCENES[i], 10 + i);
        rig->config.look_back = 0.15;
        rig_configure(rig, &rig->config);
        const double samples = rig->config.look_back * rig->config.sample_rate;
        const double delay = longest_delay(rig, (size_t)(1.5 * samples));
        assert_true(delay <= samples);
        rig_free(rig);
    }
}

static void max_bursts_turns_packets_away_and_counts_them(void **state)
{
    (void)state;
    enum { SENDERS = 3 };
    draw_seed(20);
    modem_rig *rig = rig_create(make_preset("4x4", 7), NULL);
    rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, 100) + 60UL * CHIRP);
    for (int i = 0; i < SENDERS; i++) {
        propagation way = draw_propagation(rig, (4 + 22.3 * i) * CHIRP);
        way.level_db = -8;
        add_numbered_packet(rig, i, 100, &way);
    }
    add_unit_noise(rig);
    for (int most = 1; most <= SENDERS; most++) {
        rig->config.max_bursts = most;
        rig_configure(rig, &rig->config);
        rig_receive(rig);
        assert_int_equal(count_arrivals(rig), most);
        assert_int_equal(rig->counters->turned_away, SENDERS - most);
    }
    rig_free(rig);
}

/* The short packet's header is heard. The rest lies under one long segment, and must wait for it.
 */
static void look_back_turns_a_packet_away_and_counts_it(void **state)
{
    (void)state;
    draw_seed(21);
    modem_rig *rig = rig_create(make_preset("1x1", 7), NULL);
    smcim_modem_config slow = SMCIM_MODEM_DEFAULTS;
    slow.fec = "1/3";
    modem_rig *sender = rig_create(make_preset("1x1", 7), &slow);
    uint8_t payload[64];
    numbered_payload(1, sizeof payload, payload);
    sample_rows burst = rig_burst(sender, payload, sizeof payload);
    rig_record(rig, burst.length + 100UL * CHIRP);
    const propagation weak = draw_propagation(rig, 4 * CHIRP);
    propagation strong = draw_propagation(rig, 40.3 * CHIRP);
    strong.level_db = 30;
    add_numbered_packet(rig, 0, LENGTH, &weak);
    rig_add_burst(rig, &burst, &strong);
    rows_free(&burst);
    rig_free(sender);
    add_unit_noise(rig);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 2);
    assert_int_equal(rig->counters->turned_away, 0);
    rig->config.look_back = 0.01;
    rig_configure(rig, &rig->config);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 1);
    assert_int_equal(rig->counters->turned_away, 1);
    rig_free(rig);
}

/* The long packet is subtracted only from where the short one shows. */
static void a_start_that_has_left_the_history_and_hid_nothing_is_not_counted(void **state)
{
    (void)state;
    draw_seed(22);
    modem_rig *rig = rig_create(make_preset("4x4", 7), NULL);
    rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, 1000) + 20UL * CHIRP);
    const propagation first = draw_propagation(rig, 4 * CHIRP);
    const propagation second = draw_propagation(rig, 900.3 * CHIRP);
    add_numbered_packet(rig, 0, 1000, &first);
    add_numbered_packet(rig, 1, LENGTH, &second);
    add_unit_noise(rig);
    rig_receive(rig);
    assert_int_equal(count_arrivals(rig), 2);
    assert_int_equal(rig->counters->turned_away, 0);
    assert_in_range(rig->counters->cancelled, 1, 2);
    rig_free(rig);
}

/* The strong packet's first segment nearly fills the shortest look back, so a second look at its
 * start cannot wait. */
static void a_second_look_comes_before_its_samples_are_gone(void **state)
{
    (void)state;
    enum { PAIRS = 5 };
    int arrived = 0;
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.fec = "1/3";
    config.look_back = 0.01;
    draw_seed(23);
    modem_rig *rig = rig_create(make_preset("1x1", 7), &config);
    for (int pair = 0; pair < PAIRS; pair++) {
        rig_record(rig, smcim_transmitter_burst_length(rig->transmitter, 64) + 100UL * CHIRP);
        propagation strong = draw_propagation(rig, 20 * CHIRP);
        const propagation weak = draw_propagation(rig, draw_between(25, 28) * CHIRP);
        strong.level_db = 25;
        add_numbered_packet(rig, 0, 64, &strong);
        add_numbered_packet(rig, 1, LENGTH, &weak);
        add_unit_noise(rig);
        rig_receive(rig);
        arrived += count_arrivals(rig);
    }
    assert_int_equal(arrived, 2 * PAIRS);
    rig_free(rig);
}

static void a_raised_limit_takes_sixteen_packets_at_once_and_a_low_one_holds(void **state)
{
    (void)state;
    const scene crowd = {"1x4", .snr_db = -5, .spread_db = 20, .load = 16};
    const int packets = 10 + LONG_RUN(230);
    modem_rig *rig = scene_rig(&crowd, NULL);
    draw_seed(30);
    scene_record(rig, &crowd, packets);
    rig->config.work_limit = 20;
    rig_configure(rig, &rig->config);
    rig_receive(rig);
    assert_in_range(count_arrivals(rig), 0.95 * packets, packets);

    rig->config.work_limit = 0.05;
    rig_configure(rig, &rig->config);
    rig_push(rig, 0, rig->air.length);
    assert_true(rig->counters->work < 0.05 * (double)rig->air.length / rig->config.sample_rate);
    smcim_receiver_flush(rig->receiver);
    assert_true(count_arrivals(rig) > 0 && rig->counters->shed > 0);
    rig_free(rig);
}

/* So low a limit makes every turbo run pause after its third pass. */
static void an_attempt_that_pauses_goes_on_where_it_stopped(void **state)
{
    (void)state;
    const scene about = {"4x4", .snr_db = -13, .doppler_hz = 200};
    const int packets = 1 + LONG_RUN(19);
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    config.work_limit = 0.06;
    config.look_back = 4;
    modem_rig *rig = scene_rig(&about, &config);
    sample_rows quiet = rows_create(rig->nr, 500000);
    draw_seed(31);
    int arrived = 0;
    for (int i = 0; i < packets; i++) {
        scene_record(rig, &about, 1);
        rig_push(rig, 0, rig->air.length);
        assert_int_equal(rig->count, 0);
        smcim_receiver_push(rig->receiver, rows_const(&quiet), quiet.length);
        arrived += rig->count;
        smcim_receiver_flush(rig->receiver);
    }
    assert_in_range(arrived, 0.85 * packets, packets);
    rows_free(&quiet);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cutting_a_crowded_stream_changes_nothing),
        cmocka_unit_test(a_sibling_in_the_same_work_space_changes_nothing),
        cmocka_unit_test(a_packet_that_needs_nothing_comes_by_its_last_sample),
        cmocka_unit_test(any_other_comes_within_the_look_back),
        cmocka_unit_test(max_bursts_turns_packets_away_and_counts_them),
        cmocka_unit_test(look_back_turns_a_packet_away_and_counts_it),
        cmocka_unit_test(a_start_that_has_left_the_history_and_hid_nothing_is_not_counted),
        cmocka_unit_test(a_second_look_comes_before_its_samples_are_gone),
        cmocka_unit_test(a_raised_limit_takes_sixteen_packets_at_once_and_a_low_one_holds),
        cmocka_unit_test(an_attempt_that_pauses_goes_on_where_it_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
