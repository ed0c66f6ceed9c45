/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state of one emulated radio, which its property tree sets and its streamers obey.
 * docs/usrp.md lists the device arguments. */
#ifndef SMCIM_EMULATOR_RADIO_H
#define SMCIM_EMULATOR_RADIO_H

#include "air.h"

#include <uhd/stream.hpp>
#include <uhd/types/metadata.hpp>
#include <uhd/version.hpp>

#include <atomic>
#include <mutex>

namespace emulator
{

constexpr size_t samples_per_packet = 2040;

/* One direction of one front end. */
struct Chain {
    std::atomic<double> rate{0};        /* samples per second */
    std::atomic<double> gain_db{0};     /* from 0 */
    std::atomic<double> oscillator{0};  /* Hz */
    std::atomic<double> shift{0};       /* Hz from the oscillator to the centre of the band */
    std::atomic<double> phase_turns{0}; /* drawn anew at each tuning */
    size_t antenna = 0;                 /* its place among the radio's front ends */

    double frequency() const { return oscillator + shift; }
    std::complex<float> response() const
    {
        return std::complex<float>(std::polar(std::pow(10, gain_db / 20), 2 * M_PI * phase_turns));
    }
};

/* Device time, which runs with air time from wherever it was last set. */
class Clock
{
public:
    void set(const uhd::time_spec_t &time, double at)
    {
        const std::lock_guard<std::mutex> lock(mutex_);
        zero_ = uhd::time_spec_t(at) - time;
    }
    uhd::time_spec_t to_device(double time) const { return uhd::time_spec_t(time) - zero(); }
    double to_air(const uhd::time_spec_t &time) const { return (time + zero()).get_real_secs(); }

private:
    uhd::time_spec_t zero() const
    {
        const std::lock_guard<std::mutex> lock(mutex_);
        return zero_;
    }

    mutable std::mutex mutex_;
    uhd::time_spec_t zero_;
};

struct Radio {
    Radio(const uhd::device_addr_t &arguments, size_t channels)
        : args(arguments), patience(number("patience", 0)), air(args.get("air", "")), rx(channels),
          tx(channels)
    {
    }
    double number(const char *name, double otherwise) const { return args.cast(name, otherwise); }

    const uhd::device_addr_t args;
    /* Seconds by which the host may fall behind unnoticed, so that tests pass on a busy machine.
     * The receiver lags by as much, and so still hears a burst that came that late. */
    const double patience;
    Clock clock;
    Air air;
    std::vector<Chain> rx, tx;
};

using Chains = std::vector<const Chain *>;

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains);
uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains);

} // namespace emulator

#endif
