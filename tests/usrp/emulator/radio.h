/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state of one emulated radio, which its property tree sets and its streamers obey.
 * docs/contributing.md lists the device arguments. */
#ifndef SMCIM_EMULATOR_RADIO_H
#define SMCIM_EMULATOR_RADIO_H

#include "air.h"
#include "personality.h"

#include <smcim/channel.h>
#include <uhd/property_tree.hpp>
#include <uhd/stream.hpp>
#include <uhd/types/metadata.hpp>
#include <uhd/version.hpp>

#include <algorithm>
#include <atomic>
#include <mutex>

namespace emulator
{

constexpr size_t samples_per_packet = 2040;
constexpr size_t senders = 4; /* antennas on the air: a B210 hears all of an N310's */

/* One direction of one front end. On the air, a sample's square is its power in mW. */
struct Chain {
    std::atomic<double> rate{0};        /* samples per second */
    std::atomic<double> gain_db{0};     /* between full scale and the air */
    std::atomic<double> oscillator{0};  /* Hz */
    std::atomic<double> shift{0};       /* Hz from the oscillator to the centre of the band */
    std::atomic<double> phase_turns{0}; /* drawn anew at each tuning */
    size_t antenna = 0;                 /* its place among the radio's front ends */
    double filter_edge = 1;             /* Hz from the oscillator */

    double frequency() const { return oscillator + shift; }

    /* At the band's centre. The filters are flat to 80% of their edge, and 40 dB down at it. */
    std::complex<float> response() const
    {
        const double droop_db = 200 * std::max(std::abs(shift) / filter_edge - 0.8, 0.0);
        const double magnitude = std::pow(10, (gain_db - droop_db) / 20);
        return std::complex<float>(std::polar(magnitude, 2 * M_PI * phase_turns));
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
    Radio(const uhd::device_addr_t &arguments, Personality product, size_t channels)
        : args(arguments), personality(std::move(product)), patience(number("patience", 0)),
          air(args.get("air", "")), rx(channels), tx(channels)
    {
    }
    double number(const char *name, double otherwise) const { return args.cast(name, otherwise); }

    /* Samples of each of `channels` that wait between host and radio. A B210's channels share the
     * USB frames; each of an N310's has a socket buffer of 20 ms of gigabit Ethernet. */
    double buffer_samples(const char *frames, size_t channels) const
    {
        return personality.is_b200
                   ? number(frames, 16) * samples_per_packet / static_cast<double>(channels)
                   : 2.5e6 / 4;
    }

    bool unplugged() const { return air_time() > unplug_time; }
    void require_plugged_in() const
    {
        if (unplugged()) {
            throw uhd::io_error(personality.is_b200 ? "LIBUSB_TRANSFER_NO_DEVICE"
                                                    : "control operation timed out");
        }
    }

    const uhd::device_addr_t args;
    const Personality personality;
    /* Seconds by which the host may fall behind unnoticed, so that tests pass on a busy machine.
     * The receiver lags by as much, and so still hears a burst that came that late. */
    const double patience;
    std::atomic<double> unplug_time{INFINITY}; /* air time */
    Clock clock;
    Air air;
    std::vector<Chain> rx, tx;
};

using Chains = std::vector<const Chain *>;
using Channel = std::unique_ptr<smcim_channel, decltype(&smcim_channel_destroy)>;

Channel make_channel(const Radio &radio, const Chain &chain);

/* Adds the device's time and its sensors under `board`. */
void add_timekeeping(uhd::property_tree &tree, const uhd::fs_path &board, Radio &radio);

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains);
uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains,
                                        const uhd::device_addr_t &stream_args);

} // namespace emulator

#endif
