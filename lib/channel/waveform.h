/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An interferer's baseband signal, of power 1. Model: s(t) = m(t) exp(j 2 pi (f t + d t^2 / 2)),
 * with frequency f in Hz and drift d in Hz/s. The modulation m is 1 for a tone, continuous-phase
 * 2-FSK, LoRa's chirp spread spectrum (CSS), or band-limited Gaussian noise. */
#ifndef SMCIM_CHANNEL_WAVEFORM_H
#define SMCIM_CHANNEL_WAVEFORM_H

#include <smcim/interferer.h>

#include "channel/delay_line.h"
#include "channel/oscillator.h"
#include "dsp/random.h"

typedef enum { SMCIM_TONE, SMCIM_FSK, SMCIM_LORA, SMCIM_NOISE } smcim_waveform_kind;

typedef struct {
    smcim_waveform_kind kind;
    smcim_oscillator carrier;
    smcim_random random;           /* draws the symbols, or the noise */
    double symbols_per_sample;     /* at most 1 */
    double scale;                  /* FSK: cycles in a symbol; LoRa: chips; noise: a gain */
    double symbol_time;            /* how much of the present symbol has passed, from 0 to 1 */
    double symbol;                 /* FSK: -1 or 1; LoRa: the cyclic shift, from 0 to 1 */
    double symbol_phase;           /* cycles, at the symbol's start */
    smcim_delay_line interpolator; /* takes white noise from the bandwidth to the sample rate */
} smcim_interferer_waveform;

/* Checks the settings that shape the signal. */
smcim_status smcim_waveform_init(smcim_interferer_waveform *waveform,
                                 const smcim_interferer_config *config, double sample_rate);

/* `frequency` is in cycles per sample. */
void smcim_waveform_reset(smcim_interferer_waveform *waveform, uint64_t seed, double frequency);

/* Writes the next SMCIM_PIECE samples. */
void smcim_waveform_next(smcim_interferer_waveform *waveform, smcim_piece *samples);

#endif
