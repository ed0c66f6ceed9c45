/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/sync/aliases.h"

#include <math.h>

/* Evenness is |sum of a chirp's P parts|^2 / (P * sum of |part|^2), less the noise. It is 1 on a
 * flat channel, and under 0.7 for an alias. */
static const float LEAST_EVENNESS = 0.8F;

/* The parts of an alias's source have so many times the noise's energy. An interferer's have not.
 */
static const float SOURCE_OVER_NOISE = 1.7F;

/* Of a chirp's energy, in all but its first and last part. Even a null in mid-band leaves 0.42. */
static const float LEAST_INNER_SHARE = 0.33F;
static const float NOISE_SIGMAS = 3;

/* Whether the energy is all at the band's two ends, as no multipath leaves it. */
static bool is_at_band_edges(const smcim_cfo_search *search, float signal)
{
    const float terms = (float)(SMCIM_MIDDLE_SYMBOLS * search->nr * (SMCIM_CHIRP_PARTS - 2));
    const float least_noise = (terms - NOISE_SIGMAS * sqrtf(terms)) / SMCIM_CHIRP_PARTS;
    return smcim_energy_of_parts(search, 1) - least_noise < LEAST_INNER_SHARE * signal;
}

bool smcim_is_alias(smcim_cfo_search *search, const smcim_preamble *preamble,
                    const smcim_history *history, smcim_offsets offsets, float middle,
                    double energy)
{
    const float noise = (float)(SMCIM_MIDDLE_SYMBOLS * search->nr);
    const float signal = smcim_energy_of_parts(search, 0) - noise;
    if (is_at_band_edges(search, signal)) {
        return true;
    }
    if (middle - noise > LEAST_EVENNESS * SMCIM_CHIRP_PARTS * signal) {
        return false;
    }
    /* Multipath is uneven too, so the source must be found: a stronger one to either side. */
    const double cfo = offsets.cfo;
    offsets.start += SMCIM_SAMPLES_PER_CHIP * preamble->length / 2.0;
    for (int side = -1; side <= 1; side += 2) {
        offsets.cfo = cfo + side * 0.5 / SMCIM_SAMPLES_PER_CHIP;
        if (smcim_dechirp_preamble(search, preamble, history, &offsets) > energy &&
            smcim_energy_of_parts(search, 0) > SOURCE_OVER_NOISE * noise) {
            return true;
        }
    }
    return false;
}
