/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A mixer and an interpolator for pieces of a signal that come in any order. */
#ifndef SMCIM_EMULATOR_DSP_H
#define SMCIM_EMULATOR_DSP_H

#include "air.h"

#include <algorithm>
#include <cmath>

namespace emulator
{

inline double amplitude_of(double db)
{
    return std::pow(10, db / 20);
}

inline std::complex<float> clip(std::complex<float> sample)
{
    return {std::clamp(sample.real(), -1.0F, 1.0F), std::clamp(sample.imag(), -1.0F, 1.0F)};
}

/* Gives gain * exp(j 2 pi turns n), for n from `first` on. */
class Nco
{
public:
    Nco(double turns, double first, std::complex<double> gain = 1)
        : step_(std::polar(1.0, 2 * M_PI * turns)),
          value_(gain * std::polar(1.0, 2 * M_PI * std::remainder(turns * first, 1)))
    {
    }
    std::complex<float> next()
    {
        const std::complex<float> value(value_);
        value_ *= step_;
        return value;
    }

private:
    std::complex<double> step_, value_;
};

constexpr int sinc_lobes = 6; /* on each side */

/* The band-limited signal at `position`, in samples, by a Blackman-windowed sinc that passes
 * `share` of the samples' band. Samples beyond the ends count as zero, so pieces add up. */
inline std::complex<float> interpolate(const Samples &samples, double position, double share)
{
    constexpr int steps = 2048; /* to a lobe */
    static const std::vector<float> kernel = [] {
        std::vector<float> values(sinc_lobes * steps + 2, 1);
        for (size_t n = 1; n < values.size(); n++) {
            const double x = M_PI * static_cast<double>(n) / steps, angle = x / sinc_lobes;
            values[n] = static_cast<float>(
                std::sin(x) / x * (0.42 + 0.5 * std::cos(angle) + 0.08 * std::cos(2 * angle)));
        }
        return values;
    }();
    const double reach = sinc_lobes / share;
    const auto first = static_cast<int64_t>(std::max(std::ceil(position - reach), 0.0));
    const auto end = std::min(static_cast<int64_t>(std::floor(position + reach)) + 1,
                              static_cast<int64_t>(samples.size()));
    std::complex<float> sum = 0;
    for (int64_t n = first; n < end; n++) {
        const double lobes = std::abs(static_cast<double>(n) - position) * share;
        sum += samples[n] * kernel[static_cast<size_t>(lobes * steps)];
    }
    return sum * static_cast<float>(share);
}

} // namespace emulator

#endif
