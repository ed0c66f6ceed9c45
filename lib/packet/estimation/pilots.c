/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/estimation/pilots.h"

#include "core/simd.h"
#include "dsp/median.h"

/* A beam up to this many times as noisy as the cleanest ones is used as it is. */
static const float CLEAN_BEAM = 2;

/* So is one whose noise is this far under the signal. A strong signal's own distortion comes from
 * the signal's direction, and must not hide it. */
static const float OWN_DISTORTION = 0.003F;

/* The chips in an interval that a constant envelope's dips and steps spoil, seen through the
 * matched filter. In a short code on many antennas that is more than the share above. */
static const float SPOILT_CHIPS = 2.5F;

/* A pilot further from its prediction than this many standard deviations has met another signal.
 */
static const float OUTLIER_SIGMAS = 2.5F;

/* A step this many times as strong as the median one has too. */
static const float LARGEST_POWER = 5;

/* A step whose code is less likely than this may hold only noise, and would pull the power down. */
static const float SURE_CODE = 0.8F;

void smcim_set_emission(const smcim_window *window, int step, int antenna_choice, int slot,
                        const smcim_complex symbols[2], smcim_emission *emission)
{
    const smcim_link *link = window->link;
    const smcim_complex *rotations = smcim_step_rotations(window, step);
    if (link->scheme == SMCIM_SM_CIM) {
        emission->antennas[0] = emission->antennas[1] = antenna_choice;
        emission->weights[0][slot][0] = rotations[antenna_choice] * symbols[0];
        emission->weights[0][slot][1] = 0;
        return;
    }
    const smcim_antenna_pair *pair = &link->pairs[antenna_choice];
    const smcim_complex first = link->amplitude * pair->rotation * rotations[pair->first];
    const smcim_complex second = link->amplitude * pair->rotation * rotations[pair->second];
    emission->antennas[0] = pair->first;
    emission->antennas[1] = pair->second;
    emission->weights[0][slot][0] = first * symbols[0];
    emission->weights[0][slot][1] = second * symbols[1];
    emission->weights[1][slot][0] = -first * conjf(symbols[1]);
    emission->weights[1][slot][1] = second * conjf(symbols[0]);
}

smcim_emission smcim_known_emission(const smcim_window *window, int step)
{
    smcim_emission emission = {0};
    if (step < window->chirps) {
        emission.antennas[0] = emission.antennas[1] =
            smcim_preamble_antenna(&window->base->preamble, step);
        emission.weights[0][0][0] = 1;
        return emission;
    }
    const smcim_block *block = &window->steps[step].block;
    const smcim_complex *points = window->link->constellation.points;
    for (int slot = 0; slot < window->link->info.codes_per_block; slot++) {
        const smcim_complex symbols[2] = {points[block->labels[slot][0]],
                                          points[block->labels[slot][1]]};
        smcim_set_emission(window, step, block->antenna, slot, symbols, &emission);
    }
    return emission;
}

/* Writes the variance of a despread value on each beam, and returns their harmonic mean. An unknown
 * step's own signal was part of its covariance. */
static float beam_noises(const smcim_window *self, int step, int interval, float *noises)
{
    const smcim_window_step *now = &self->steps[step];
    const int nr = self->link->config.nr;
    float precision = 0;
    for (int j = 0; j < nr; j++) {
        float own = 0;
        for (int slot = 0; step >= self->known && slot < self->link->info.codes_per_block; slot++) {
            for (int term = 0; term <= now->sloped; term++) {
                own += smcim_power(now->values[interval][slot][term][j]) /
                       (float)self->link->info.length;
            }
        }
        const float sigma = now->beams[interval].sigmas[j];
        noises[j] = sigma * sigma *
                    smcim_clamp(1 - own, 1e-3F * now->quiet[interval], now->quiet[interval]);
        precision += 1 / noises[j];
    }
    return (float)nr / precision;
}

/* Sets one pilot, whose weights are in place. `symbol_variance` is what a soft symbol adds to its
 * noise. */
static void observe(smcim_window *self, int step, int interval, int slot, bool predicted,
                    float symbol_variance, const float *noises, float clean, smcim_pilot *pilot)
{
    const smcim_window_step *now = &self->steps[step];
    const smcim_beams *beams = &now->beams[interval];
    const smcim_prediction *prediction = self->prediction;
    const int nr = self->link->config.nr;
    float shares[SMCIM_MAX_NR];
    float noise = 0;
    float kept = 0;
    float signal = predicted ? self->smoother.power : 0;
    for (int j = 0; !predicted && j < nr; j++) {
        signal +=
            smcim_power(beams->sigmas[j] * now->values[interval][slot][SMCIM_MEAN][j]) / (float)nr;
    }
    const float chips = (float)smcim_step_length(self, step);
    const float distortion = fmaxf(OWN_DISTORTION, SPOILT_CHIPS * (float)nr / (chips * chips));
    const float self_noise = symbol_variance + distortion * signal;
    for (int j = 0; j < nr; j++) {
        shares[j] = fminf(1, CLEAN_BEAM * (clean + self_noise) / (noises[j] + self_noise));
        noise += shares[j] * shares[j] * noises[j];
        kept += shares[j] * shares[j];
    }
    float error = 0;
    float misfit = 0;
    for (int p = 0; predicted && p < 2; p++) {
        error += smcim_power(pilot->weights[p]) *
                 prediction->errors[interval][SMCIM_MEAN][pilot->antennas[p]];
    }
    for (int term = 0; term <= now->sloped; term++) {
        smcim_complex expected[SMCIM_MAX_NR];
        smcim_complex *values = pilot->values[term];
        for (int r = 0; r < nr; r++) {
            const smcim_complex(*paths)[SMCIM_MAX_NR] = prediction->paths[interval][term];
            values[r] = expected[r] = predicted
                                          ? pilot->weights[0] * paths[pilot->antennas[0]][r] +
                                                pilot->weights[1] * paths[pilot->antennas[1]][r]
                                          : 0;
        }
        for (int j = 0; j < nr; j++) {
            const smcim_complex innovation =
                beams->sigmas[j] * now->values[interval][slot][term][j] -
                smcim_on_beam(beams, nr, j, expected);
            misfit += term == SMCIM_MEAN
                          ? smcim_power(innovation) / (noises[j] + symbol_variance + error)
                          : 0;
            for (int r = 0; r < nr; r++) {
                values[r] += conjf(beams->weights[j * nr + r]) * (shares[j] * innovation);
            }
        }
    }
    const float excess =
        predicted ? fmaxf(misfit / ((float)nr + OUTLIER_SIGMAS * sqrtf((float)nr)), 1) : 1;
    pilot->variance = (noise / kept + symbol_variance + error) * excess * excess - error;
    pilot->variance = fmaxf(pilot->variance, noise / kept);
    pilot->has_slope = now->sloped;
}

static void observe_step(smcim_window *self, int step, const smcim_emission *emission,
                         bool predicted, bool sure)
{
    smcim_window_step *now = &self->steps[step];
    smcim_smoother *smoother = &self->smoother;
    smcim_pilot *pilots = smcim_pilots_of(smoother, step);
    const int nr = self->link->config.nr;
    const int intervals = smcim_step_intervals(self, step);
    const int codes = step < self->chirps ? 1 : self->link->info.codes_per_block;
    const float path_power = predicted || step >= self->known ? smoother->power : 0;
    float variances[2] = {0};
    float power = 0;
    now->noise = 0;
    smcim_smoother_withdraw(smoother, step);
    for (int i = 0; i < intervals; i++) {
        float noises[SMCIM_MAX_NR];
        const float clean = beam_noises(self, step, i, noises);
        now->noise += clean / (float)intervals;
        for (int slot = 0; slot < codes; slot++) {
            smcim_pilot *pilot = &pilots[i * codes + slot];
            float sent = 0;
            for (int p = 0; p < 2; p++) {
                pilot->antennas[p] = emission->antennas[p];
                pilot->weights[p] = emission->weights[i][slot][p];
                sent += smcim_power(pilot->weights[p]);
            }
            const float unsure = step < self->known ? 0 : fmaxf(1 / (float)codes - sent, 0);
            observe(self, step, i, slot, predicted,
                    path_power * (unsure + smcim_model_error(smoother) / (float)codes), noises,
                    clean, pilot);
            variances[slot] = fmaxf(variances[slot], pilot->variance);
            for (int r = 0; r < nr; r++) {
                power += smcim_power(pilot->values[SMCIM_MEAN][r]) / (float)(nr * intervals);
            }
        }
    }
    /* Alamouti's intervals stay orthogonal only if they count alike. */
    for (int i = 0; i < intervals * codes; i++) {
        pilots[i].variance = isfinite(power + variances[i % codes]) ? variances[i % codes] : 0;
    }
    now->power = sure ? fmaxf(power - (float)codes * now->noise, now->noise / 10) : -1;
    smcim_smoother_add(smoother, step);
}

void smcim_observe_known(smcim_window *window, int step, bool predicted)
{
    const smcim_emission emission = smcim_known_emission(window, step);
    observe_step(window, step, &emission, predicted, true);
}

/* P(1) */
static float probability(float llr)
{
    return fabsf(llr) > 12 ? (float)(llr > 0) : 1 / (1 + expf(-llr));
}

static smcim_complex soft_symbol(const smcim_constellation *constellation, const float *llrs)
{
    float ones[8];
    for (int bit = 0; bit < constellation->bits; bit++) {
        ones[bit] = probability(llrs[bit]);
    }
    smcim_complex mean = 0;
    for (int label = 0; label < constellation->size; label++) {
        float chance = 1;
        for (int bit = 0; bit < constellation->bits; bit++) {
            chance *= label >> (constellation->bits - 1 - bit) & 1 ? ones[bit] : 1 - ones[bit];
        }
        mean += chance * constellation->points[label];
    }
    return mean;
}

/* That a field's decision is right. One rival shows in about half of its bits. */
static float field_confidence(const float *llrs, int bits)
{
    float rivals = 0;
    for (int bit = 0; bit < bits; bit++) {
        rivals += fabsf(llrs[bit]) < 10 ? expf(-fabsf(llrs[bit])) : 0;
    }
    return 1 / (1 + (bits > 2 ? rivals / 2 : rivals));
}

float smcim_observe_soft(smcim_window *window, int step, const float *llrs, bool predicted)
{
    const smcim_link *link = window->link;
    const smcim_link_info *info = &link->info;
    smcim_window_step *now = &window->steps[step];
    uint8_t bits[SMCIM_MAX_BLOCK_BITS];
    for (int bit = 0; bit < info->bits_per_block; bit++) {
        bits[bit] = llrs[bit] > 0;
    }
    now->block = smcim_block_from_bits(link, bits);
    const float on_codes =
        field_confidence(llrs + info->antenna_bits + info->symbol_bits, info->code_bits);
    const float on_indices = on_codes * field_confidence(llrs, info->antenna_bits);

    smcim_emission emission = {0};
    const float *symbol_llrs = llrs + info->antenna_bits;
    for (int slot = 0; slot < info->codes_per_block; slot++) {
        smcim_complex symbols[2] = {0};
        for (int i = 0; i < info->intervals; i++, symbol_llrs += link->constellation.bits) {
            symbols[i] = on_indices * soft_symbol(&link->constellation, symbol_llrs);
            for (int term = 0; term <= now->sloped; term++) {
                for (int j = 0; j < link->config.nr; j++) {
                    const float *re =
                        smcim_despread_row(window, step, i, term, j) + now->block.codes[slot];
                    now->values[i][slot][term][j] = smcim_cartesian(re[0], re[window->row]);
                }
            }
        }
        smcim_set_emission(window, step, now->block.antenna, slot, symbols, &emission);
    }
    observe_step(window, step, &emission, predicted, on_codes > SURE_CODE);
    return on_codes;
}

void smcim_estimate_power(smcim_window *window)
{
    enum { MOST = 256 };
    float powers[MOST];
    int count = 0;
    for (int step = 0; step < window->count && count < MOST; step++) {
        if (window->steps[step].power > 0 && isfinite(window->steps[step].power)) {
            powers[count++] = window->steps[step].power;
        }
    }
    const float largest = count > 0 ? LARGEST_POWER * smcim_median(powers, count) : 0;
    float sum = 0;
    for (int i = 0; i < count; i++) {
        sum += fminf(powers[i], largest);
    }
    window->smoother.power = count > 0 ? sum / (float)count : 1;
}

void smcim_inflate_pilot_variances(smcim_window *window)
{
    smcim_smoother *smoother = &window->smoother;
    for (int i = 0; i < window->known * smoother->per_step; i++) {
        const float power = window->steps[i / smoother->per_step].power;
        if (smoother->pilots[i].variance > 0) {
            smoother->pilots[i].variance += smcim_model_error(smoother) * smoother->power +
                                            (power > LARGEST_POWER * smoother->power ? power : 0);
        }
    }
    smcim_smoother_set_carrier(smoother, smoother->carrier);
}
