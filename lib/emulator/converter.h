/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a receive port to a stream's samples, as a direct-conversion receiver makes them:
 *   y[n] = clip(x[n] + image conj(x[n]) w^2n + dc w^n),  w = exp(j 2 pi (LO - centre) / rate).
 * So an LO offset moves both faults, as on a radio. */
#ifndef SMCIM_EMULATOR_CONVERTER_H
#define SMCIM_EMULATOR_CONVERTER_H

#include "dsp.h"
#include "radio.h"

namespace emulator
{

class Converter
{
public:
    explicit Converter(const Radio &radio)
        : dc_(amplitude_of(radio.number("dc_dbfs", -40))),
          image_(amplitude_of(radio.number("image_db", -INFINITY)))
    {
    }

    /* `output` holds what is played from a file. `first` counts samples from the stream's start. */
    void add(const Chain &chain, const Samples &heard, int64_t first, std::complex<float> *output,
             size_t count) const
    {
        const std::complex<float> response = chain.response();
        for (size_t n = 0; n < count; n++) {
            output[n] += response * heard[n];
        }
        const double lo = -chain.shift / chain.rate;
        if (image_ > 0 && std::abs(2 * lo) < 0.5) {
            Nco mirror(2 * lo, static_cast<double>(first), image_);
            for (size_t n = 0; n < count; n++) {
                output[n] += std::conj(output[n]) * mirror.next();
            }
        }
        if (const double dc = dc_ * decimator_gain(chain, lo); dc > 0) {
            Nco tone(lo, static_cast<double>(first), dc);
            for (size_t n = 0; n < count; n++) {
                output[n] += tone.next();
            }
        }
        std::transform(output, output + count, output, clip);
    }

private:
    /* For a tone at `turns` per output sample. An even decimation ends in a half-band filter. An
     * odd one has only a CIC filter of order 4, through which a tone beyond the band aliases. */
    static double decimator_gain(const Chain &chain, double turns)
    {
        if (std::llround(chain.master_clock / chain.rate) % 2 == 0) {
            return std::clamp((0.6 - std::abs(turns)) / 0.2, 0.0, 1.0);
        }
        const double angle = M_PI * turns, decimation = chain.master_clock / chain.rate;
        return turns == 0
                   ? 1
                   : std::pow(std::sin(angle) / (decimation * std::sin(angle / decimation)), 4);
    }

    const double dc_;    /* of full scale */
    const double image_; /* of the signal's amplitude */
};

} // namespace emulator

#endif
