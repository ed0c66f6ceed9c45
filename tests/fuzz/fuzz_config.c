/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any settings are either refused with a message, or make objects that work. */
#include "input.h"

#include <limits.h>
#include <math.h>
#include <smcim/channel.h>
#include <smcim/frame.h>
#include <smcim/receiver.h>
#include <smcim/rejector.h>
#include <smcim/transmitter.h>

enum { SAMPLES = 300, CODEBOOK = 64 };

/* Most values stay as they are, or nothing would get past the first check. */
static void spoil_int(fuzz_input *input, int *value)
{
    static const int edges[] = {0, -1, INT_MAX, INT_MIN, 65536, 65537, 4096, 256};
    const int choice = next_byte(input);
    *value = choice < 200 ? *value : choice < 245 ? next_byte(input) % 18 : NEXT_OF(input, edges);
}

static void spoil_real(fuzz_input *input, double *value)
{
    static const double edges[] = {0, -1, 0.5, 1, 20, 250e3, 1e6, 1e12, 1e-300, NAN, INFINITY};
    const int choice = next_byte(input);
    if (choice >= 250) {
        next_bytes(input, value, sizeof *value);
    } else if (choice >= 220) {
        *value = NEXT_OF(input, edges);
    }
}

static void spoil_name(fuzz_input *input, const char **name)
{
    static const char *const names[] = {
        NULL,   "",   "%s%n", "stbc-sm-cim", "estbc-sm-cim", "qam",   "zc",   "cpm",
        "user", "lc", "none", "1/3",         "rician",       "fixed", "awgn", "hilly"};
    *name = next_byte(input) < 200 ? *name : NEXT_OF(input, names);
}

static bool accepted(smcim_status status)
{
    REQUIRE(status == SMCIM_OK || (status == SMCIM_ERROR_ARGUMENT && *smcim_last_error()));
    smcim_set_error("%s", "");
    return status == SMCIM_OK;
}

static void no_packet(const smcim_packet *packet, void *context)
{
    REQUIRE(!packet && !context);
}

static smcim_complex *const *scratch_rows(void)
{
    static smcim_complex samples[SMCIM_MAX_NT][SAMPLES];
    static smcim_complex *rows[SMCIM_MAX_NT];
    for (int i = 0; i < SMCIM_MAX_NT; i++) {
        rows[i] = samples[i];
    }
    return rows;
}

static void spoil_receiver_settings(fuzz_input *input, smcim_modem_config *config)
{
    static const int64_t counts[] = {0, -1, 1, 2, 1025, INT64_MAX, INT64_MIN, (1LL << 32) + 1};
    int *const switches[] = {&config->nulling, &config->excision, &config->cancellation,
                             &config->fast_fading};
    for (int i = 0; i < SMCIM_COUNT(switches); i++) {
        spoil_int(input, switches[i]);
    }
    config->max_bursts = next_byte(input) < 220 ? config->max_bursts : NEXT_OF(input, counts);
    spoil_real(input, &config->channel_hz);
    spoil_real(input, &config->look_back);
    /* The longest look back that is allowed takes gigabytes, which libFuzzer calls a fault. */
    const double chips = config->look_back * config->bandwidth;
    config->look_back = chips > 1 << 18 && chips <= 1 << 24 ? 0 : config->look_back;
}

static void try_rejector(const smcim_link *link, const smcim_modem_config *config)
{
    smcim_rejector *rejector = NULL;
    if (accepted(smcim_rejector_create(link, config, &rejector))) {
        size_t taken = 0;
        const size_t made =
            smcim_rejector_process(rejector, (const smcim_complex *const *)scratch_rows(), SAMPLES,
                                   &taken, scratch_rows(), SAMPLES);
        REQUIRE(made == SAMPLES || taken == SAMPLES);
    }
    smcim_rejector_destroy(rejector);
}

static void try_modem(fuzz_input *input, const smcim_link *link)
{
    smcim_modem_config config = SMCIM_MODEM_DEFAULTS;
    int blocks = 1;
    spoil_real(input, &config.bandwidth);
    spoil_real(input, &config.sample_rate);
    spoil_real(input, &config.peak);
    spoil_int(input, &config.network_id);
    spoil_int(input, &blocks);
    spoil_name(input, &config.fec);
    spoil_name(input, &config.detector);
    spoil_receiver_settings(input, &config);
    smcim_transmitter *transmitter = NULL;
    smcim_receiver *receiver = NULL;
    smcim_framer *framer = NULL;
    if (accepted(smcim_transmitter_create(link, &config, &transmitter))) {
        REQUIRE(accepted(smcim_transmitter_start(transmitter, NULL, 0)));
        REQUIRE(smcim_transmitter_read(transmitter, scratch_rows(), SAMPLES) == SAMPLES);
        REQUIRE(accepted(smcim_receiver_create(link, &config, no_packet, NULL, &receiver)));
        smcim_receiver_push(receiver, (const smcim_complex *const *)scratch_rows(), SAMPLES);
    }
    try_rejector(link, &config);
    accepted(smcim_framer_create(link, &config, blocks, &framer));
    smcim_transmitter_destroy(transmitter);
    smcim_receiver_destroy(receiver);
    smcim_framer_destroy(framer);
}

static void try_link(fuzz_input *input)
{
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    smcim_complex codebook[CODEBOOK];
    char preset[6] = {0};
    config.sf = 5;
    next_bytes(input, preset, next_byte(input) % sizeof preset);
    accepted(smcim_link_preset(preset, 5, &config));
    spoil_name(input, &config.scheme);
    spoil_name(input, &config.modulation);
    spoil_name(input, &config.sequence);
    int *const numbers[] = {
        &config.nt,           &config.nr,           &config.nc,      &config.m,
        &config.sf,           &config.length,       &config.zc_root, &config.cpm_oversampling,
        &config.pilot_period, &config.pilot_repeats};
    for (int i = 0; i < SMCIM_COUNT(numbers); i++) {
        spoil_int(input, numbers[i]);
    }
    if (next_byte(input) > 200 && (double)config.nc * config.length <= CODEBOOK) {
        for (int i = 0; i < CODEBOOK; i++) {
            codebook[i] = smcim_phasor(i * i / 7.0);
        }
        next_bytes(input, codebook, next_byte(input) % 16);
        config.codebook = codebook;
    }
    config.struct_size -= next_byte(input) == 255 ? next_byte(input) % sizeof config : 0;
    smcim_link *link = NULL;
    if (accepted(smcim_link_create(&config, &link)) && smcim_link_get_info(link)->length <= 256) {
        try_modem(input, link);
    }
    smcim_link_destroy(link);
}

static smcim_interferer_config next_interferer(fuzz_input *input)
{
    static const char *const kinds[] = {"tone", "fsk", "lora", "noise", NULL};
    smcim_interferer_config config = SMCIM_INTERFERER_DEFAULTS;
    config.kind = NEXT_OF(input, kinds);
    config.sf += next_byte(input) % 8;
    double *const reals[] = {&config.level_db,       &config.frequency_hz, &config.spread_hz,
                             &config.drift_hz_per_s, &config.bandwidth_hz, &config.deviation_hz,
                             &config.baud,           &config.start,        &config.start_spread,
                             &config.duration,       &config.period,       &config.doppler_hz};
    for (int i = 0; i < SMCIM_COUNT(reals); i++) {
        spoil_real(input, reals[i]);
    }
    return config;
}

static void try_channel(fuzz_input *input)
{
    smcim_channel_config config = SMCIM_CHANNEL_DEFAULTS;
    spoil_name(input, &config.fading);
    spoil_int(input, &config.nt);
    spoil_int(input, &config.nr);
    config.block_length = next_byte(input) - 1;
    spoil_name(input, &config.multipath);
    double delays[] = {0, 1e-5 * next_byte(input) / 7};
    double powers_db[] = {0, -3};
    const smcim_interferer_config interferer = next_interferer(input);
    config.tap_delays = delays;
    config.tap_powers_db = powers_db;
    config.tap_count = next_byte(input) % 3;
    config.interferers = &interferer;
    config.interferer_count = next_byte(input) % 2;
    double *const reals[] = {&config.sample_rate,
                             &config.rician_k,
                             &config.noise_variance,
                             &config.tx_correlation,
                             &config.rx_correlation,
                             &config.doppler_hz,
                             &config.csi_variance,
                             &config.delay,
                             &config.carrier_offset_hz,
                             &config.clock_offset_ppm,
                             &config.phase_noise_hz,
                             &config.dc_i,
                             &config.iq_gain_db,
                             &config.iq_phase_degrees,
                             &config.drift_hz_per_s,
                             &config.interferer_db,
                             &delays[0],
                             &powers_db[0]};
    for (int i = 0; i < SMCIM_COUNT(reals); i++) {
        spoil_real(input, reals[i]);
    }
    smcim_channel *channel = NULL;
    if (accepted(smcim_channel_create(&config, &channel))) {
        static const smcim_complex ones[SAMPLES] = {1, 1, 1};
        const smcim_complex *inputs[SMCIM_MAX_NT];
        for (int t = 0; t < SMCIM_MAX_NT; t++) {
            inputs[t] = ones;
        }
        size_t taken = 0;
        const size_t made =
            smcim_channel_process(channel, inputs, SAMPLES, &taken, scratch_rows(), SAMPLES);
        REQUIRE(made == SAMPLES || taken == SAMPLES);
        for (size_t n = 0; n < made; n++) {
            REQUIRE(isfinite(cabsf(scratch_rows()[0][n])));
        }
    }
    smcim_channel_destroy(channel);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_input input = {bytes, size};
    if (next_byte(&input) % 4 == 0) {
        try_channel(&input);
    } else {
        try_link(&input);
    }
    return 0;
}
