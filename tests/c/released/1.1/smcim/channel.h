/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A simulated MIMO channel, with the faults of real radios. A sample meets, in this order: the
 * matrix H and its echoes, delay and clock offset, carrier offset and phase noise, interferers,
 * noise, IQ imbalance, DC.
 * The output depends on the seed, and not on how the stream is cut. See docs/channel.md. */
#ifndef SMCIM_CHANNEL_H
#define SMCIM_CHANNEL_H

#include <smcim/interferer.h>

SMCIM_BEGIN_DECLS

/* The most that a channel takes of each. */
#define SMCIM_MAX_TAPS 32
#define SMCIM_MAX_INTERFERERS 16

/* Start from SMCIM_CHANNEL_DEFAULTS. New fields are only ever added at the end.
 * Arrays are copied. Before the gains, mean |h|^2 is 1 unless `matrix` says otherwise. */
typedef struct {
    size_t struct_size;          /* lets a newer library read an older caller's struct */
    const char *fading;          /* "rayleigh", "rician", "fixed" or "awgn" (a DFT matrix) */
    int nt;                      /* transmit antennas */
    int nr;                      /* receive antennas */
    double sample_rate;          /* Hz; only the settings in Hz need it */
    double rician_k;             /* "rician": power of the direct path over the scattered ones */
    uint64_t seed;               /* of the fading, the noise and the CSI error */
    int64_t block_length;        /* input samples in a fading block; 0: one block until reset */
    double noise_variance;       /* per sample and receive antenna */
    const smcim_complex *matrix; /* [nr][nt] "fixed": H; "rician": direct path, NULL as "awgn" */
    double tx_correlation;       /* Kronecker model: antennas i and j correlate by r^|i - j|, */
    double rx_correlation;       /* r from 0 to 1 */
    double doppler_hz;           /* above 0, H moves continuously and is not redrawn by block */
    double csi_variance;         /* of the error in the reported H, drawn anew for each block */
    double delay;                /* output samples, whole or not, before the first input sample */
    double carrier_offset_hz;    /* positive: the signal lies above the receiver's centre */
    double clock_offset_ppm;     /* positive: the transmitter's clock runs fast */
    double phase_noise_hz;       /* 3 dB linewidth of a random walk in phase, common to antennas */
    double dc_i;                 /* added to the real part of every output sample, */
    double dc_q;                 /* and to the imaginary part */
    double iq_gain_db;           /* gain of the Q branch over the I branch */
    double iq_phase_degrees;     /* how far the Q branch is from quadrature */
    const double *tx_gain_db;    /* [nt] or NULL: scales the columns of H */
    const double *rx_gain_db;    /* [nr] or NULL: scales its rows, not the noise; -inf is dead */
    double drift_hz_per_s;       /* of the carrier offset, from output sample 0 on */
    const char *multipath;       /* "flat", or the taps of "eva", "etu" or "hilly" */
    const double *tap_delays;    /* [tap_count] seconds: taps of your own, in place of those */
    const double *tap_powers_db; /* [tap_count] or NULL if equal; scaled to a sum of 1 */
    int tap_count;               /* 0: as `multipath` says */
    int interferer_count;        /* 0: none */
    const smcim_interferer_config *interferers; /* [interferer_count] */
    double interferer_db; /* added to each one's level_db; 0 dB is a power of 1 */
} smcim_channel_config;

#define SMCIM_CHANNEL_DEFAULTS                                                                     \
    {                                                                                              \
        sizeof(smcim_channel_config), "rayleigh", 2, 2, 500e3, 4, 1, 0, 0, NULL, 0, 0, 0, 0, 0, 0, \
            0, 0, 0, 0, 0, 0, NULL, NULL, 0, "flat", NULL, NULL, 0, 0, NULL, 0                     \
    }

typedef struct smcim_channel smcim_channel;

SMCIM_API smcim_status smcim_channel_create(const smcim_channel_config *config,
                                            smcim_channel **channel);
SMCIM_API void smcim_channel_destroy(smcim_channel *channel);

/* Begins a new stream, as a channel made with this seed and delay would. Keeps the levels and
 * offsets last set. Cheap enough to call for every packet. */
SMCIM_API smcim_status smcim_channel_reset(smcim_channel *channel, uint64_t seed, double delay);

/* Each takes effect at the next output sample, with no jump in phase or time. */
SMCIM_API smcim_status smcim_channel_set_noise(smcim_channel *channel, double noise_variance);
SMCIM_API smcim_status smcim_channel_set_interferer_db(smcim_channel *channel,
                                                       double interferer_db);
SMCIM_API smcim_status smcim_channel_set_offsets(smcim_channel *channel, double carrier_offset_hz,
                                                 double clock_offset_ppm);

/* Takes up to `count` samples from each of the nt `inputs` and sets `*taken`. Writes up to
 * `capacity` samples to each of the nr `outputs` and returns how many. It stops only when the
 * input is used up or the output is full. With no delay, clock offset or multipath, each sample in
 * gives one out at once.
 *
 * Output sample n is the input at (n - delay) * (1 + clock_offset_ppm / 1e6), rotated by
 * carrier_offset_hz * t + drift_hz_per_s * t^2 / 2 cycles, where t = n / sample_rate. */
SMCIM_API size_t smcim_channel_process(smcim_channel *channel, const smcim_complex *const *inputs,
                                       size_t count, size_t *taken, smcim_complex *const *outputs,
                                       size_t capacity);

/* The input ends here: writes what is still held, and returns how many samples, fewer than
 * `capacity` once all is out. N samples in give ceil(delay + N / (1 + ppm / 1e6)) out in all.
 * Multipath adds its longest delay to N, rounded up. */
SMCIM_API size_t smcim_channel_drain(smcim_channel *channel, smcim_complex *const *outputs,
                                     size_t capacity);

/* Where the next input sample will come out, counted from the next output sample: whole or not. */
SMCIM_API double smcim_channel_get_latency(const smcim_channel *channel);

/* Writes the [nr][nt] matrix that the next input sample will meet, gains included: `exact` as it
 * is, and `reported` with the CSI error. Either may be NULL. With multipath it is the sum of
 * the taps' matrices, which is the response at the centre frequency. */
SMCIM_API void smcim_channel_get_csi(const smcim_channel *channel, smcim_complex *exact,
                                     smcim_complex *reported);

SMCIM_END_DECLS

#endif
