/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/waveform.h"

static smcim_status set_up_fsk(smcim_interferer_waveform *self,
                               const smcim_interferer_config *config, double rate)
{
    SMCIM_TRY(smcim_check_real("deviation_hz", config->deviation_hz, 0, rate / 2));
    SMCIM_TRY(smcim_check_real("baud", config->baud, rate / 1e8, rate));
    self->symbols_per_sample = config->baud / rate;
    self->scale = config->deviation_hz / config->baud;
    return SMCIM_OK;
}

static smcim_status set_up_lora(smcim_interferer_waveform *self,
                                const smcim_interferer_config *config, double rate)
{
    SMCIM_TRY(smcim_check_real("bandwidth_hz", config->bandwidth_hz, rate / 1e5, rate));
    SMCIM_TRY(smcim_check_int("sf", config->sf, 5, 12));
    self->scale = 1 << config->sf;
    self->symbols_per_sample = config->bandwidth_hz / rate / self->scale;
    return SMCIM_OK;
}

static smcim_status set_up_noise(smcim_interferer_waveform *self,
                                 const smcim_interferer_config *config, double rate)
{
    SMCIM_TRY(smcim_check_real("bandwidth_hz", config->bandwidth_hz, rate / 1e5, rate));
    smcim_delay_line_init(&self->interpolator, 1);
    smcim_delay_line_set_clock(&self->interpolator, 1e6 * (config->bandwidth_hz / rate - 1));
    self->scale = 1 / sqrt(smcim_delay_line_noise_gain(&self->interpolator));
    return SMCIM_OK;
}

smcim_status smcim_waveform_init(smcim_interferer_waveform *waveform,
                                 const smcim_interferer_config *config, double sample_rate)
{
    static const char *const names[] = {"tone", "fsk", "lora", "noise"};
    int kind = 0;
    SMCIM_TRY(smcim_check_choice("kind", config->kind, names, SMCIM_COUNT(names), &kind));
    SMCIM_TRY(smcim_oscillator_set_drift(&waveform->carrier, config->drift_hz_per_s, sample_rate));
    waveform->kind = kind;
    switch (waveform->kind) {
    case SMCIM_FSK:
        return set_up_fsk(waveform, config, sample_rate);
    case SMCIM_LORA:
        return set_up_lora(waveform, config, sample_rate);
    case SMCIM_NOISE:
        return set_up_noise(waveform, config, sample_rate);
    default:
        return SMCIM_OK;
    }
}

static void draw_symbol(smcim_interferer_waveform *self)
{
    const double draw = smcim_draw_uniform(&self->random);
    if (self->kind == SMCIM_LORA) {
        self->symbol = floor(draw * self->scale) / self->scale;
    } else {
        self->symbol = draw < 0.5 ? -1 : 1;
    }
}

void smcim_waveform_reset(smcim_interferer_waveform *waveform, uint64_t seed, double frequency)
{
    smcim_random_seed(&waveform->random, seed);
    waveform->carrier.frequency = smcim_fixed_cycles(frequency);
    waveform->carrier.phase = waveform->carrier.elapsed = 0;
    waveform->symbol_time = smcim_draw_uniform(&waveform->random);
    waveform->symbol_phase = 0;
    draw_symbol(waveform);
    if (waveform->kind == SMCIM_NOISE) {
        smcim_delay_line_reset(&waveform->interpolator, 0);
    }
}

/* The modulation's phase in cycles, `time` symbols after the present symbol's start. */
static double phase_in_symbol(const smcim_interferer_waveform *self, double time)
{
    if (self->kind == SMCIM_FSK) {
        return self->scale * self->symbol * time;
    }
    /* The frequency rises from the symbol's place in the band, and wraps at the top. */
    const double first = self->symbol;
    const double now = first + time < 1 ? first + time : first + time - 1;
    return self->scale * (now * (now - 1) - first * (first - 1)) / 2;
}

static uint32_t next_modulation_phase(smcim_interferer_waveform *self)
{
    const double cycles = self->symbol_phase + phase_in_symbol(self, self->symbol_time);
    self->symbol_time += self->symbols_per_sample;
    if (self->symbol_time >= 1) {
        self->symbol_time -= 1;
        self->symbol_phase = fmod(self->symbol_phase + phase_in_symbol(self, 1), 1);
        draw_symbol(self);
    }
    return (uint32_t)(int64_t)(cycles * 0x1p32);
}

static void multiply_by_noise(smcim_interferer_waveform *self, smcim_complex *samples)
{
    smcim_piece noise;
    for (size_t done = 0, count = 0; done < SMCIM_PIECE; done += count) {
        count = smcim_delay_line_read(&self->interpolator, &noise, SMCIM_PIECE - done, false);
        for (size_t n = 0; n < count; n++) {
            samples[done + n] *= (float)self->scale * noise[n];
        }
        if (count == 0) {
            smcim_complex *place = NULL;
            smcim_delay_line_extend(&self->interpolator, SMCIM_PIECE, &place);
            smcim_random_gaussian(&self->random, 1, place, SMCIM_PIECE);
        }
    }
}

void smcim_waveform_next(smcim_interferer_waveform *waveform, smcim_piece *samples)
{
    const bool keyed = waveform->kind == SMCIM_FSK || waveform->kind == SMCIM_LORA;
    uint32_t phases[SMCIM_PIECE];
    for (size_t n = 0; n < SMCIM_PIECE; n++) {
        phases[n] = smcim_oscillator_step(&waveform->carrier);
        phases[n] += keyed ? next_modulation_phase(waveform) : 0;
    }
    smcim_phasors_of(phases, SMCIM_PIECE, *samples);
    if (waveform->kind == SMCIM_NOISE) {
        multiply_by_noise(waveform, *samples);
    }
}
