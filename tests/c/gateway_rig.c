/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "gateway_rig.h"

#include "dsp/kernels.h"
#include "dsp/random.h"
#include "modem_rig.h"

#include <stdio.h>

band_rig *band_create(int nr, double sample_rate, int channels, double seconds)
{
    band_rig *band = must_allocate(1, sizeof *band);
    band->config = (smcim_gateway_config)SMCIM_GATEWAY_DEFAULTS;
    band->modem = (smcim_modem_config)SMCIM_MODEM_DEFAULTS;
    band->modem.sample_rate = sample_rate;
    band->config.nr = nr;
    band->config.threads = 1;
    band->config.channels = band->channels;
    band->config.channel_count = channels;
    for (int c = 0; c < channels; c++) {
        band->channels[c] = 200e3 * (c - (channels - 1) / 2.0);
    }
    band->air = rows_create(nr, (size_t)(seconds * sample_rate));
    smcim_random random;
    smcim_random_seed(&random, draw_below(1 << 30));
    for (int r = 0; r < nr; r++) {
        smcim_random_gaussian(&random, (float)(sample_rate / band->modem.bandwidth),
                              band->air.rows[r], band->air.length);
    }
    return band;
}

void band_free(band_rig *band)
{
    smcim_gateway_destroy(band->gateway);
    rows_free(&band->air);
    free(band);
}

band_node draw_node(int channel, int sf, int nt, double snr_db, size_t start)
{
    band_node node = {.channel = channel, .sf = sf, .nt = nt, .snr_db = snr_db, .start = start};
    node.carrier_hz = 868 * draw_between(-20, 20);
    draw_bytes(node.payload, BAND_PAYLOAD, 256);
    return node;
}

static sample_rows transmit(const band_rig *band, const band_node *node)
{
    char name[32];
    snprintf(name, sizeof name, "%dx%d", node->nt, band->config.nr);
    smcim_link *link = make_preset(name, node->sf);
    smcim_transmitter *transmitter = NULL;
    assert_ok(smcim_transmitter_create(link, &band->modem, &transmitter));
    sample_rows burst =
        rows_create(node->nt, smcim_transmitter_burst_length(transmitter, BAND_PAYLOAD));
    assert_ok(smcim_transmitter_start(transmitter, node->payload, BAND_PAYLOAD));
    smcim_transmitter_read(transmitter, burst.rows, burst.length);
    smcim_transmitter_destroy(transmitter);
    smcim_link_destroy(link);
    return burst;
}

const band_node *band_add(band_rig *band, band_node node)
{
    sample_rows burst = transmit(band, &node);
    node.end = node.start + burst.length;
    assert_true(node.end <= band->air.length && band->node_count < BAND_NODES);
    const double hz = band->channels[node.channel] - band->config.centre_hz + node.carrier_hz;
    const double complex step = cexp(2 * TEST_PI * I * hz / band->modem.sample_rate);
    double complex carrier = 1;
    double energy = 0;
    for (size_t n = 0; n < burst.length; n++, carrier *= step) {
        for (int t = 0; t < node.nt; t++) {
            energy += smcim_power(burst.rows[t][n]);
            burst.rows[t][n] *= (smcim_complex)carrier;
        }
    }
    const int count = band->config.nr * node.nt;
    smcim_complex paths[SMCIM_MAX_NR * 4];
    draw_gaussians(paths, count, 1);
    const float gain = (float)sqrt(pow(10, node.snr_db / 10) * (double)burst.length / energy *
                                   count / smcim_energy(paths, count));
    for (int p = 0; p < count; p++) {
        smcim_add_scaled(band->air.rows[p / node.nt] + node.start, burst.rows[p % node.nt],
                         gain * paths[p], (int)burst.length);
    }
    rows_free(&burst);
    band->nodes[band->node_count] = node;
    return &band->nodes[band->node_count++];
}

static void digest(band_rig *band, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        band->digest = (band->digest ^ ((const uint8_t *)data)[i]) * 0x100000001b3;
    }
}

static void take(const smcim_gateway_packet *heard, void *context)
{
    band_rig *band = context;
    const smcim_packet *packet = heard->packet;
    const smcim_link_config *link = smcim_link_get_config(packet->link);
    digest(band, packet->payload, packet->length);
    digest(band, packet->measured, offsetof(smcim_measurements, level_db));
    digest(band, packet->measured->channel, sizeof(smcim_complex) * link->nr * link->nt);
    const double chip = band->modem.sample_rate / band->modem.bandwidth;
    for (int i = 0; i < band->node_count; i++) {
        band_node *node = &band->nodes[i];
        if (heard->channel == node->channel && heard->channel_hz == band->channels[node->channel] &&
            link->sf == node->sf && link->nt == node->nt && packet->length == BAND_PAYLOAD &&
            memcmp(packet->payload, node->payload, BAND_PAYLOAD) == 0 &&
            fabs(packet->measured->sample - (double)node->start) < chip && node->arrivals++ == 0) {
            band->arrived++;
            return;
        }
    }
    band->ghosts++;
}

void band_open(band_rig *band)
{
    smcim_gateway_destroy(band->gateway);
    assert_ok(smcim_gateway_create(&band->config, &band->modem, take, band, &band->gateway));
    band->arrived = band->ghosts = 0;
    band->digest = 0;
    for (int i = 0; i < band->node_count; i++) {
        band->nodes[i].arrivals = 0;
    }
}

void band_push(band_rig *band, size_t start, size_t end)
{
    const smcim_complex *rows[SMCIM_MAX_NR];
    for (int r = 0; r < band->air.antennas; r++) {
        rows[r] = band->air.rows[r] + start;
    }
    smcim_gateway_push(band->gateway, rows, end - start);
}

void band_receive(band_rig *band, size_t piece)
{
    band_open(band);
    for (size_t start = 0; start < band->air.length; start += piece) {
        band_push(band, start, smcim_smaller(start + piece, band->air.length));
    }
    smcim_gateway_flush(band->gateway);
}

void band_add_chirps(band_rig *band, const char *pattern, int sf, double hz, double db,
                     size_t start, size_t end)
{
    smcim_complex paths[SMCIM_MAX_NR];
    draw_gaussians(paths, band->config.nr, pow(10, db / 10));
    const size_t oversampling = (size_t)(band->modem.sample_rate / band->modem.bandwidth);
    const size_t length = oversampling << sf;
    double cycles = 0;
    for (size_t n = start, symbol = 0; n < end && n < band->air.length; symbol++) {
        const char kind = pattern[symbol % strlen(pattern)];
        const size_t shift = kind < 'a' ? oversampling * draw_below(1 << sf) : 0;
        const double direction = kind == 'u' || kind == 'U' ? 1 : -1;
        for (size_t i = 0; i < length && n < end && n < band->air.length; i++, n++) {
            const double sweep = (double)((i + shift) % length) / (double)length - 0.5;
            cycles += direction * sweep / (double)oversampling + hz / band->modem.sample_rate;
            cycles -= floor(cycles);
            const smcim_complex value = cexpf(I * (float)(2 * TEST_PI * cycles));
            for (int r = 0; r < band->config.nr; r++) {
                band->air.rows[r][n] += paths[r] * value;
            }
        }
    }
}
