/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem_rig.h"

enum { REACH = 8, PHASES = 1024 };

smcim_link *make_preset(const char *name, int sf)
{
    smcim_link_config config = SMCIM_LINK_DEFAULTS;
    smcim_link *link = NULL;
    assert_ok(smcim_link_preset(name, sf, &config));
    assert_ok(smcim_link_create(&config, &link));
    return link;
}

void rig_keep_packet(const smcim_packet *packet, void *context)
{
    modem_rig *rig = context;
    if (rig->count < RIG_KEPT) {
        heard_packet *kept = &rig->heard[rig->count];
        memcpy(kept->payload, packet->payload, packet->length);
        memcpy(kept->level_db, packet->measured->level_db, rig->nr * sizeof(float));
        memcpy(kept->channel, packet->measured->channel, sizeof(smcim_complex) * rig->nr * rig->nt);
        memcpy(kept->antenna_lag, packet->measured->antenna_lag, rig->nr * sizeof(float));
        kept->pushed = rig->pushed;
        kept->length = packet->length;
        kept->fec = packet->fec;
        kept->measured = *packet->measured;
        kept->measured.level_db = kept->level_db;
        kept->measured.channel = kept->channel;
        kept->measured.antenna_lag = kept->antenna_lag;
    }
    rig->count++;
}

modem_rig *rig_create(smcim_link *link, const smcim_modem_config *config)
{
    modem_rig *rig = must_allocate(1, sizeof *rig);
    rig->link = link;
    rig->config = config ? *config : (smcim_modem_config)SMCIM_MODEM_DEFAULTS;
    rig->nt = smcim_link_get_config(link)->nt;
    rig->nr = smcim_link_get_config(link)->nr;
    assert_ok(smcim_transmitter_create(link, &rig->config, &rig->transmitter));
    rig_configure(rig, &rig->config);
    return rig;
}

void rig_configure(modem_rig *rig, const smcim_modem_config *config)
{
    smcim_receiver_destroy(rig->receiver);
    assert_ok(smcim_receiver_create(rig->link, config, rig_keep_packet, rig, &rig->receiver));
    rig->counters = smcim_receiver_get_counters(rig->receiver);
    rig->count = 0;
}

void rig_free(modem_rig *rig)
{
    smcim_transmitter_destroy(rig->transmitter);
    smcim_receiver_destroy(rig->receiver);
    smcim_link_destroy(rig->link);
    rows_free(&rig->air);
    free(rig);
}

sample_rows rig_burst(const modem_rig *rig, const uint8_t *payload, size_t length)
{
    sample_rows burst =
        rows_create(rig->nt, smcim_transmitter_burst_length(rig->transmitter, length));
    assert_ok(smcim_transmitter_start(rig->transmitter, payload, length));
    assert_int_equal(smcim_transmitter_read(rig->transmitter, burst.rows, SIZE_MAX), burst.length);
    return burst;
}

void rig_record(modem_rig *rig, size_t samples)
{
    rows_free(&rig->air);
    rig->air = rows_create(rig->nr, samples);
    rig->count = 0;
}

propagation draw_propagation(const modem_rig *rig, double start)
{
    propagation way = {.start = start};
    double power = 0;
    for (int i = 0; i < rig->nr * rig->nt; i++) {
        const double complex path = way.paths[i / rig->nt][i % rig->nt] = draw_gaussian(1);
        power += creal(path * conj(path)) / (rig->nr * rig->nt);
    }
    for (int i = 0; i < rig->nr * rig->nt; i++) {
        way.paths[i / rig->nt][i % rig->nt] /= sqrt(power);
    }
    return way;
}

/* A sinc in a squared-cosine window, for a time that is `phase` / PHASES past a sample. */
static const float *interpolator(int phase)
{
    static float table[PHASES + 1][2 * REACH];
    const bool made = table[0][REACH - 1] != 0;
    for (int i = 0; !made && i < (PHASES + 1) * 2 * REACH; i++) {
        const int row = i / (2 * REACH);
        const double x = TEST_PI * (i % (2 * REACH) - REACH + 1 - (double)row / PHASES);
        table[row][i % (2 * REACH)] =
            (float)(x == 0 ? 1 : sin(x) / x * pow(cos(x / (2 * REACH)), 2));
    }
    return table[phase];
}

/* The burst as one receive antenna hears it, between margins of silence. */
static void mix(const sample_rows *burst, const double complex *paths, double gain,
                smcim_complex *mixed)
{
    memset(mixed, 0, burst->length * sizeof *mixed);
    for (int t = 0; t < burst->antennas; t++) {
        const smcim_complex path = (smcim_complex)(gain * paths[t]);
        for (size_t n = 0; n < burst->length; n++) {
            mixed[n] += path * burst->rows[t][n];
        }
    }
}

/* The same through Jakes fading: each path is a sum of rays, and is linear between knots. */
static void mix_in_motion(const sample_rows *burst, double cycles_per_sample, double gain,
                          smcim_complex *mixed)
{
    enum { RAYS = 16, KNOT = 64 };
    memset(mixed, 0, burst->length * sizeof *mixed);
    for (int t = 0; t < burst->antennas; t++) {
        double complex rays[RAYS];
        double complex steps[RAYS];
        smcim_complex next = 0;
        for (int i = 0; i < RAYS; i++) {
            const double shift = cycles_per_sample * cos(draw_between(0, 2 * TEST_PI));
            rays[i] = gain / sqrt(RAYS) * cexp(I * draw_between(0, 2 * TEST_PI));
            steps[i] = cexp(I * 2 * TEST_PI * KNOT * shift);
            next += (smcim_complex)rays[i];
        }
        for (size_t knot = 0; knot < burst->length; knot += KNOT) {
            smcim_complex path = next;
            next = 0;
            for (int i = 0; i < RAYS; i++) {
                rays[i] *= steps[i];
                next += (smcim_complex)rays[i];
            }
            const smcim_complex slope = (next - path) / KNOT;
            for (size_t n = knot; n < knot + KNOT && n < burst->length; n++, path += slope) {
                mixed[n] += path * burst->rows[t][n];
            }
        }
    }
}

static double mean_power(const sample_rows *burst)
{
    double energy = 0;
    for (int t = 0; t < burst->antennas; t++) {
        for (size_t n = 0; n < burst->length; n++) {
            energy += crealf(burst->rows[t][n] * conjf(burst->rows[t][n]));
        }
    }
    return energy / (double)burst->length;
}

/* Wiener phase noise, in steps of a few samples. */
static void add_phase_noise(smcim_complex *samples, size_t count, double linewidth, uint64_t state)
{
    enum { STEP = 32 };
    double phase = 0;
    for (size_t first = 0; first < count; first += STEP) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        phase += (state >> 63 ? 1 : -1) * sqrt(2 * TEST_PI * linewidth * STEP);
        const smcim_complex phasor = (smcim_complex)cexp(I * phase);
        for (size_t n = first; n < first + STEP && n < count; n++) {
            samples[n] *= phasor;
        }
    }
}

size_t rig_add_burst(modem_rig *rig, const sample_rows *burst, const propagation *way)
{
    const double clock = 1 + way->clock_ppm / 1e6;
    const double gain = pow(10, way->level_db / 20) / sqrt(mean_power(burst));
    const double radians = 2 * TEST_PI * way->carrier_hz / rig->config.sample_rate;
    const double complex drift =
        cexp(I * 2 * TEST_PI * way->drift_hz_per_s / pow(rig->config.sample_rate, 2));
    const size_t first = (size_t)ceil(way->start);
    const size_t end = (size_t)ceil(way->start + (double)burst->length / clock);
    smcim_complex *padded = must_allocate(burst->length + 2UL * REACH + 1, sizeof *padded);
    const uint64_t oscillator = way->linewidth_hz > 0 ? draw_below(1 << 30) : 0;
    for (int r = 0; r < rig->nr; r++) {
        double complex step = cexp(I * radians);
        double complex phasor = cexp(I * radians * (double)first);
        if (way->doppler_hz > 0) {
            mix_in_motion(burst, way->doppler_hz / rig->config.sample_rate, gain,
                          padded + REACH - 1);
        } else {
            mix(burst, way->paths[r], gain, padded + REACH - 1);
        }
        if (way->linewidth_hz > 0) {
            add_phase_noise(padded + REACH - 1, burst->length,
                            way->linewidth_hz / rig->config.sample_rate, oscillator);
        }
        for (size_t n = first; n < end && n < rig->air.length; n++, phasor *= step, step *= drift) {
            const double time = ((double)n - way->start) * clock;
            const size_t whole = (size_t)time;
            const float *taps = interpolator((int)((time - (double)whole) * PHASES + 0.5));
            smcim_complex sum = 0;
            for (int i = 0; i < 2 * REACH; i++) {
                sum += taps[i] * padded[whole + i];
            }
            rig->air.rows[r][n] += (smcim_complex)phasor * sum;
        }
    }
    free(padded);
    return end;
}

size_t rig_add_packet(modem_rig *rig, const uint8_t *payload, size_t length, const propagation *way)
{
    sample_rows burst = rig_burst(rig, payload, length);
    const size_t end = rig_add_burst(rig, &burst, way);
    rows_free(&burst);
    return end;
}

void rig_add_noise(modem_rig *rig, double snr_db)
{
    const double variance = rig->config.sample_rate / rig->config.bandwidth / pow(10, snr_db / 10);
    for (int r = 0; r < rig->nr; r++) {
        for (size_t n = 0; n < rig->air.length; n++) {
            rig->air.rows[r][n] += (smcim_complex)draw_gaussian(variance);
        }
    }
}

void rig_push(modem_rig *rig, size_t start, size_t end)
{
    const smcim_complex *antennas[SMCIM_MAX_NR];
    for (int r = 0; r < rig->nr; r++) {
        antennas[r] = rig->air.rows[r] + start;
    }
    rig->pushed = end;
    smcim_receiver_push(rig->receiver, antennas, end - start);
}

void rig_receive(modem_rig *rig)
{
    rig_push(rig, 0, rig->air.length);
    smcim_receiver_flush(rig->receiver);
}

bool rig_heard(const modem_rig *rig, int index, const uint8_t *payload, size_t length)
{
    return index >= 0 && index < rig->count && index < RIG_KEPT &&
           rig->heard[index].length == length &&
           memcmp(rig->heard[index].payload, payload, length) == 0;
}

bool rig_carries(modem_rig *rig, size_t length, const propagation *way, double snr_db)
{
    uint8_t payload[SMCIM_MAX_PAYLOAD];
    const double samples = (double)smcim_transmitter_burst_length(rig->transmitter, length);
    draw_bytes(payload, length, 256);
    rig_record(rig, (size_t)ceil(way->start + samples / (1 + way->clock_ppm / 1e6)));
    rig_add_packet(rig, payload, length, way);
    rig_add_noise(rig, snr_db);
    rig_receive(rig);
    return rig->count == 1 && rig_heard(rig, 0, payload, length);
}
