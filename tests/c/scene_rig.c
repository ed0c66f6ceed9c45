/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "scene_rig.h"

enum { NUMBER_BYTES = 2, TABLE = 1 << 16 };

static int sf_of(const scene *about)
{
    return about->sf ? about->sf : 7;
}

modem_rig *scene_rig(const scene *about, const smcim_modem_config *config)
{
    return rig_create(make_preset(about->preset, sf_of(about)), config);
}

void numbered_payload(int number, size_t length, uint8_t *payload)
{
    uint64_t state = number + 1;
    for (size_t i = 0; i < length; i++) {
        state = state * 0x9e3779b97f4a7c15U + 1;
        payload[i] = (uint8_t)(i < NUMBER_BYTES ? (uint64_t)number >> 8 * i : state >> 56);
    }
}

size_t add_numbered_packet(modem_rig *rig, int number, size_t length, const propagation *way)
{
    uint8_t payload[SMCIM_MAX_PAYLOAD];
    numbered_payload(number, length, payload);
    return rig_add_packet(rig, payload, length, way);
}

static int number_of(const heard_packet *packet)
{
    return packet->payload[0] | packet->payload[1] << 8;
}

const heard_packet *find_arrival(const modem_rig *rig, int number)
{
    for (int i = 0; i < rig->count && i < RIG_KEPT; i++) {
        if (number_of(&rig->heard[i]) == number) {
            return &rig->heard[i];
        }
    }
    return NULL;
}

int count_arrivals(const modem_rig *rig)
{
    assert_in_range(rig->count, 0, RIG_KEPT);
    for (const heard_packet *packet = rig->heard; packet < rig->heard + rig->count; packet++) {
        uint8_t payload[SMCIM_MAX_PAYLOAD];
        assert_true(packet->length > NUMBER_BYTES);
        numbered_payload(number_of(packet), packet->length, payload);
        assert_memory_equal(packet->payload, payload, packet->length);
        assert_ptr_equal(find_arrival(rig, number_of(packet)), packet);
    }
    assert_int_equal(rig->counters->detected, rig->counters->bad_headers + rig->counters->bad_crcs +
                                                  rig->counters->delivered);
    return rig->count;
}

/* Quantiles of the magnitude, a golden angle apart in phase. */
static const smcim_complex *gaussians(void)
{
    static smcim_complex table[TABLE];
    const bool made = table[0] != 0;
    for (int i = 0; !made && i < TABLE; i++) {
        table[i] = (smcim_complex)(sqrt(-log((i + 0.5) / TABLE)) * cexp(I * 2.39996322972865 * i));
    }
    return table;
}

void add_unit_noise(modem_rig *rig)
{
    const smcim_complex *table = gaussians();
    const float sigma = (float)sqrt(rig->config.sample_rate / rig->config.bandwidth);
    for (int r = 0; r < rig->nr; r++) {
        for (size_t n = 0; n < rig->air.length; n++) {
            rig->air.rows[r][n] += sigma * table[draw_below(TABLE)];
        }
    }
}

/* A tone within 50 kHz; FSK of 9600 baud and 10 kHz deviation; LoRa symbols of SF 7 and 125 kHz;
 * or white noise with the same power in the band. */
void add_interferer(modem_rig *rig, interferer_kind kind, const double complex *direction,
                    size_t start, size_t end)
{
    static const double furthest_hz[] = {
        [TONE] = 50e3, [FSK] = 30e3, [LORA] = 10e3, [CENTRE_TONE] = 600, [LORA_PREAMBLE] = 10e3};
    const double rate = rig->config.sample_rate;
    const double centre_hz = draw_between(-1, 1) * furthest_hz[kind];
    const float sigma = (float)sqrt(rate / rig->config.bandwidth);
    double time = draw_between(0, 1); /* within a symbol */
    double symbol = draw_between(0, 1);
    double cycles = 0;
    for (size_t n = start; n < end; n++) {
        time += (kind == FSK ? 9600 : 125e3 / 128) / rate;
        if (time >= 1) {
            time -= 1;
            symbol = kind == LORA_PREAMBLE ? symbol : draw_below(128) / 128.0;
        }
        const double sweep = 125e3 * (time + symbol - (time + symbol >= 1) - 0.5);
        const double shift = symbol < 0.5 ? -10e3 : 10e3;
        cycles +=
            (centre_hz + (kind == LORA || kind == LORA_PREAMBLE) * sweep + (kind == FSK) * shift) /
            rate;
        cycles -= (int)cycles;
        const float angle = (float)(2 * TEST_PI * cycles);
        const smcim_complex value = kind == WIDEBAND ? sigma * gaussians()[draw_below(TABLE)]
                                                     : cosf(angle) + I * sinf(angle);
        for (int r = 0; r < rig->nr; r++) {
            rig->air.rows[r][n] += (smcim_complex)direction[r] * value;
        }
    }
}

/* Turns what the recording has gained since `before` into a path that fades. */
static void fade(modem_rig *rig, const sample_rows *before, double doppler_hz, size_t start)
{
    for (int r = 0; r < rig->nr; r++) {
        double complex rays[2];
        double complex steps[2];
        for (int i = 0; i < 2; i++) {
            const double shift = doppler_hz * cos(draw_between(0, TEST_PI));
            rays[i] = sqrt(0.5) * cexp(I * draw_between(0, 2 * TEST_PI));
            steps[i] = cexp(I * 2 * TEST_PI * shift / rig->config.sample_rate);
        }
        for (size_t n = 0; n < before->length; n++, rays[0] *= steps[0], rays[1] *= steps[1]) {
            smcim_complex *sample = &rig->air.rows[r][start + n];
            *sample = before->rows[r][n] +
                      (smcim_complex)(rays[0] + rays[1]) * (*sample - before->rows[r][n]);
        }
    }
}

static void add_interferers(modem_rig *rig, const scene *about, size_t start, size_t end)
{
    sample_rows before = rows_create(rig->nr, about->interferer_doppler_hz > 0 ? end - start : 1);
    for (int r = 0; r < rig->nr; r++) {
        memcpy(before.rows[r], rig->air.rows[r] + start, before.length * sizeof(smcim_complex));
    }
    for (int i = 0; i < COUNT(about->interferers) && about->interferers[i]; i++) {
        double complex direction[SMCIM_MAX_NR];
        for (int r = 0; r < rig->nr; r++) {
            const double complex path = draw_gaussian(1);
            direction[r] = path / (about->unfaded ? cabs(path) : 1) *
                           pow(10, (about->snr_db + about->interferer_db) / 20);
        }
        add_interferer(rig, about->interferers[i], direction, start, end);
    }
    if (about->interferer_doppler_hz > 0) {
        fade(rig, &before, about->interferer_doppler_hz, start);
    }
    rows_free(&before);
}

static void add_sender(modem_rig *rig, const scene *about, int number, size_t length, double start)
{
    const int paths = about->echo_seconds > 0 ? 2 : 1;
    const double level_db = about->snr_db + draw_between(0, about->spread_db) - 10 * log10(paths);
    const double ppm = draw_between(-20, 20);
    const double drift = draw_below(2) ? about->drift_hz_per_s : -about->drift_hz_per_s;
    for (int path = 0; path < paths; path++) {
        propagation way =
            draw_propagation(rig, start + path * about->echo_seconds * rig->config.sample_rate);
        for (int i = 0; !about->unfaded && i < rig->nr * rig->nt; i++) {
            way.paths[i / rig->nt][i % rig->nt] = draw_gaussian(1);
        }
        way.level_db = level_db;
        way.clock_ppm = ppm;
        way.carrier_hz = 868 * ppm;
        way.drift_hz_per_s = drift;
        way.doppler_hz = about->doppler_hz;
        way.linewidth_hz = about->linewidth_hz;
        add_numbered_packet(rig, number, length, &way);
    }
}

static void scale_span(modem_rig *rig, double start, double end, double gain)
{
    for (int r = 0; r < rig->nr; r++) {
        for (size_t n = (size_t)start; n < (size_t)end; n++) {
            rig->air.rows[r][n] *= (float)gain;
        }
    }
}

void scene_record(modem_rig *rig, const scene *about, int packets)
{
    const size_t length = about->length ? about->length : 32;
    const double burst = (double)smcim_transmitter_burst_length(rig->transmitter, length);
    const double chirp = ldexp(rig->config.sample_rate / rig->config.bandwidth, sf_of(about));
    const double lead = (about->interferers[0] && !about->late ? 40 : 8) * chirp;
    const bool colliding = about->load > 0;
    const double slot = colliding ? burst / about->load : lead + burst + 10 * chirp;
    rig_record(rig, (size_t)(packets * slot + colliding * (lead + burst + 10 * chirp)));
    double start = 0;
    for (int i = 0; i < packets; i++) {
        if (about->paired && i % 2) {
            start += draw_between(-4, 4) * chirp;
        } else {
            start = lead + (colliding ? draw_between(0, packets * slot)
                                      : i * slot + draw_between(0, 4 * chirp));
        }
        add_sender(rig, about, i, length, start);
        if (about->no_header) {
            scale_span(rig, start + 12.05 * chirp, start + 20.05 * chirp, 0);
        }
        if (!colliding) {
            const double onset = about->late ? start + draw_between(0, burst / 2) : i * slot;
            add_interferers(rig, about, (size_t)onset, (size_t)((i + 1) * slot));
        }
    }
    if (colliding) {
        add_interferers(rig, about, 0, rig->air.length);
    }
    const size_t lag = (size_t)(about->late_chirps * chirp);
    smcim_complex *last = rig->air.rows[rig->nr - 1];
    memmove(last + lag, last, (rig->air.length - lag) * sizeof *last);
    add_unit_noise(rig);
    for (int i = 0; about->gain_step_db != 0 && i < packets; i++) {
        scale_span(rig, i * slot + lead + draw_between(0, burst), (i + 1) * slot - 1,
                   pow(10, about->gain_step_db / (i % 2 ? 20 : -20)));
    }
}

double scene_loss(modem_rig *rig, const scene *about, int packets)
{
    const int most = about->load > 0 ? RIG_KEPT : 1 + (1280 >> sf_of(about));
    int lost = 0;
    for (int left = packets; left > 0; left -= most) {
        const int batch = left < most ? left : most;
        scene_record(rig, about, batch);
        rig_receive(rig);
        lost += batch - count_arrivals(rig);
    }
    return (double)lost / packets;
}

void assert_loss(scene about, int packets, double limit)
{
    const int sent = LONG_RUN(packets) > 3 ? LONG_RUN(packets) : 3;
    modem_rig *rig = scene_rig(&about, NULL);
    const double lost = round(sent * scene_loss(rig, &about, sent));
    rig_free(rig);
    print_message("%s at %g dB: %g of %d lost; the limit is %g%%\n", about.preset, about.snr_db,
                  lost, sent, 100 * limit);
    assert_true(lost <= ceil(sent * limit + 2 * sqrt(sent * limit * (1 - limit))));
}
