/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The node against the host's transmitter, which makes its chips in floating point from the link's
 * codebook, and which tests/python holds to the specification. */
#include "harness.h"

#include <smcim/node.h>
#include <smcim/transmitter.h>
#include <stdbool.h>

static const char *const rates[] = {"none", "1/3", "1/2", "5/9", "3/5", "2/3", "3/4", "auto"};
static uint8_t payload[SMCIM_NODE_MAX_PAYLOAD];

/* A node that has begun a packet, and the host's burst for the same. */
typedef struct {
    smcim_node node;
    sample_rows burst;
    size_t first; /* the host's sample that is the node's first */
    size_t count; /* of the node's outputs */
} twins;

static void start_twins(twins *self, const smcim_node_config *config, size_t length)
{
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;
    modem.sample_rate = modem.bandwidth * config->oversampling;
    modem.fec = rates[config->fec];
    modem.network_id = config->network_id;
    modem.envelope = "constant";
    modem.peak = config->peak / 32768.0;
    const link_brief brief = {"sm-cim", "chirp", config->nt, 1, 1 << config->sf, 4, config->sf};
    smcim_link *link = make_link(brief);
    smcim_transmitter *host = NULL;
    draw_bytes(payload, length, 256);
    assert_ok(smcim_transmitter_create(link, &modem, &host));
    assert_ok(smcim_transmitter_start(host, payload, length));
    self->burst = rows_create(config->nt, smcim_transmitter_burst_length(host, length));
    smcim_transmitter_read(host, self->burst.rows, self->burst.length);
    smcim_transmitter_destroy(host);
    smcim_link_destroy(link);

    memset(&self->node, 0xa5, sizeof self->node);
    assert_int_equal(smcim_node_init(&self->node, config), SMCIM_NODE_OK);
    assert_int_equal(smcim_node_start(&self->node, payload, length), SMCIM_NODE_OK);
    self->first = 11 * config->oversampling / 2;
    self->count = smcim_node_chips(&self->node, length) * config->oversampling;
    assert_int_equal(self->count + 36 * config->oversampling, self->burst.length);
}

/* Every rate with every number of antennas, and every spreading factor. */
static smcim_node_config draw_config(int trial, size_t *length)
{
    smcim_node_config config = SMCIM_NODE_DEFAULTS;
    config.fec = trial % 8;
    config.nt = 1 << trial % 3;
    config.sf = trial < 24 ? 5 : 5 + (trial - 23) % 8;
    config.network_id = draw_below(65536);
    config.oversampling = config.sf < 8 ? 2 << draw_below(4) : 2;
    config.peak = trial % 2 ? 32767 : 2047;
    *length =
        config.sf > 7 ? draw_below(3) : (int[]){0, 64, 65, 1, 128, draw_below(200), 33}[trial % 7];
    return config;
}

static void check_samples(const smcim_node_config *config, size_t length)
{
    enum { MOST = 300 };
    twins self;
    start_twins(&self, config, length);
    int16_t iq[MOST][2];
    uint8_t antennas[MOST];
    for (size_t done = 0; done < self.count;) {
        const size_t wanted = 1 + draw_below(MOST);
        const size_t count = smcim_node_read_iq(&self.node, iq[0], antennas, wanted);
        assert_int_equal(count, wanted < self.count - done ? wanted : self.count - done);
        for (size_t n = 0; n < count; n++, done++) {
            for (int t = 0; t < config->nt; t++) {
                const smcim_complex error = 32768 * self.burst.rows[t][self.first + done] -
                                            (t == antennas[n] ? iq[n][0] + I * iq[n][1] : 0);
                /* Either side cuts its products to whole numbers, up to three times. */
                if (fabsf(crealf(error)) > 3 || fabsf(cimagf(error)) > 3) {
                    fail_msg("sample %zu of antenna %d is off by %g", done, t, cabsf(error));
                }
            }
        }
    }
    assert_int_equal(smcim_node_read_iq(&self.node, iq[0], NULL, MOST), 0);
    rows_free(&self.burst);
}

static void samples_are_the_hosts(void **state)
{
    (void)state;
    size_t length = 0;
    for (int trial = 0; trial < 31; trial++) {
        const smcim_node_config config = draw_config(trial, &length);
        check_samples(&config, length);
    }
    smcim_node_config config = draw_config(1, &length);
    config.oversampling = 2;
    check_samples(&config, SMCIM_NODE_MAX_PAYLOAD);
}

/* The sum of the words is the phase. It must stay within half a step of the host's, for ever. */
static void check_words(const smcim_node_config *config, size_t length)
{
    enum { MOST = 300 };
    twins self;
    start_twins(&self, config, length);
    const double turns_per_step = (double)config->step_numerator / config->step_denominator /
                                  config->bandwidth / config->oversampling;
    const double allowed = 2 * TEST_PI * 0.52 * turns_per_step + 0.002;
    int16_t words[MOST];
    uint8_t antennas[MOST];
    int64_t sum = 0;
    for (size_t done = 0, count = 0; done < self.count;) {
        count = smcim_node_read_words(&self.node, words, antennas, 1 + draw_below(MOST));
        assert_in_range(count, 1, self.count - done);
        for (size_t n = 0; n < count; sum += words[n++], done++) {
            const smcim_complex host = self.burst.rows[antennas[n]][self.first + done];
            const double error =
                remainder(cargf(host) - 2 * TEST_PI * turns_per_step * (double)sum, 2 * TEST_PI);
            const bool switching = done % (config->oversampling << config->sf) == 0;
            if (abs(words[n]) > config->largest_word || (host == 0 && !switching) ||
                (cabsf(host) > 0.05 && fabs(error) > allowed)) {
                fail_msg("word %zu is %d, and the phase is off by %g", done, words[n], error);
            }
        }
    }
    rows_free(&self.burst);
}

static void words_hold_the_hosts_phase(void **state)
{
    (void)state;
    /* The step's numerator and denominator, and the least largest_word that will do. */
    static const uint32_t steps[][3] = {{125000, 128, 64},        {26000000, 32768, 79},
                                        {32000000, 524288, 1024}, {125000, 16, 8},
                                        {32031250, 32768, 64},    {4000000007, 524000000, 8188}};
    size_t length = 0;
    for (int trial = 12; trial < 31; trial++) {
        smcim_node_config config = draw_config(trial, &length);
        const uint32_t *step = steps[(trial + 4) % COUNT(steps)];
        config.peak = 32767;
        config.step_numerator = step[0];
        config.step_denominator = step[1];
        config.largest_word = (int32_t)step[2];
        check_words(&config, trial == 17 ? SMCIM_NODE_MAX_PAYLOAD : length);

        smcim_node node;
        config.largest_word--;
        assert_int_not_equal(smcim_node_init(&node, &config), SMCIM_NODE_OK);
    }
}

#define assert_bad_setting(field, value, error)                             \
    do {                                                                    \
        smcim_node_config bad = SMCIM_NODE_DEFAULTS;                        \
        bad.field = (value);                                                \
        assert_int_equal(smcim_node_init(&node, &bad), SMCIM_NODE_##error); \
    } while (0)

static void each_error_names_its_cause(void **state)
{
    (void)state;
    const smcim_node_config config = SMCIM_NODE_DEFAULTS;
    static smcim_node node;
    int16_t words[2];
    assert_int_equal(smcim_node_start(&node, payload, 1), SMCIM_NODE_NOT_SET_UP);
    assert_int_equal(smcim_node_read_words(&node, words, NULL, 2), 0);
    assert_int_equal(smcim_node_init(&node, &config), SMCIM_NODE_OK);
    assert_int_equal(smcim_node_start(&node, NULL, 1), SMCIM_NODE_NULL_POINTER);
    assert_int_equal(smcim_node_start(&node, payload, 2048), SMCIM_NODE_BAD_LENGTH);
    assert_int_equal(smcim_node_chips(&node, 2048), 0);
    assert_int_equal(smcim_node_start(&node, NULL, 0), SMCIM_NODE_OK);
    assert_int_equal(smcim_node_start(&node, payload, 1), SMCIM_NODE_BUSY);
    smcim_node_reset(&node);
    assert_int_equal(smcim_node_read_words(&node, words, NULL, 2), 0);
    assert_int_equal(smcim_node_start(&node, payload, 1), SMCIM_NODE_OK);

    assert_int_equal(smcim_node_init(&node, NULL), SMCIM_NODE_NULL_POINTER);
    assert_bad_setting(struct_size, 0, BAD_STRUCT_SIZE);
    assert_bad_setting(sf, 13, BAD_SF);
    assert_bad_setting(nt, 3, BAD_NT);
    assert_bad_setting(fec, -1, BAD_FEC);
    assert_bad_setting(network_id, 65536, BAD_NETWORK_ID);
    assert_bad_setting(oversampling, 3, BAD_OVERSAMPLING);
    assert_bad_setting(peak, 32768, BAD_PEAK);
    assert_bad_setting(largest_word, 8192, BAD_LARGEST_WORD);
    assert_bad_setting(step_denominator, 15, STEP_TOO_COARSE);
    assert_bad_setting(bandwidth, 0, STEP_TOO_COARSE);
    assert_bad_setting(step_numerator, 0, STEP_TOO_FINE);
    assert_int_equal(smcim_node_start(&node, payload, 1), SMCIM_NODE_NOT_SET_UP);
    assert_int_equal(smcim_node_read_words(&node, words, NULL, 2), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_are_the_hosts),
        cmocka_unit_test(words_hold_the_hosts_phase),
        cmocka_unit_test(each_error_names_its_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
