/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The state of one emulated radio, which its property tree sets and its streamers obey.
 * docs/emulator.md lists the device arguments. */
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
    std::atomic<double> rate{0};         /* samples per second */
    std::atomic<double> gain_db{0};      /* between full scale and the air */
    std::atomic<double> oscillator{0};   /* Hz */
    std::atomic<double> shift{0};        /* Hz from the oscillator to the centre of the band */
    std::atomic<double> phase_turns{0};  /* drawn anew at each tuning */
    std::atomic<bool> on_tx_port{false}; /* its antenna is TX/RX */
    size_t antenna = 0;                  /* its place among the radio's front ends */
    double master_clock = 1;             /* Hz */
    double filter_edge = 1;              /* Hz from the oscillator */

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

class Radio
{
public:
    Radio(const uhd::device_addr_t &arguments, Personality product, size_t channels);

    /* Device arguments. Lists have colons, as UHD takes the commas. */
    double number(const char *name, double otherwise) const;
    std::vector<double> numbers(const char *name) const;
    std::vector<size_t> ports(const char *name, size_t count) const;
    uhd::value_error refusal(const char *name, const std::string &allowed) const;

    /* Samples of each of `channels` that wait between host and radio. A B210's channels share the
     * USB frames; each of an N310's has a socket buffer of 20 ms of gigabit Ethernet. */
    double buffer_samples(const char *frames, size_t channels) const;

    /* The times of unplug_at and unlock_at count from the first call. */
    void note_stream();
    bool unplugged() const;
    void require_plugged_in() const;
    bool references_lost() const;

    /* The clock offset at this receiver: none while a reference disciplines it. */
    double ppm() const;

    const uhd::device_addr_t args;
    const Personality personality;
    /* Seconds by which the host may fall behind unnoticed, so that tests pass on a busy machine.
     * The receiver lags by as much, and so still hears a burst that came that late. */
    const double patience;
    const double loss_db;                 /* from port to port */
    std::atomic<bool> disciplined{false}; /* the clock source is a true 10 MHz, */
    std::atomic<double> locks_at{0};      /* from this air time on */
    Clock clock;
    Air air;
    std::vector<Chain> rx, tx;

private:
    const double ppm_, unplug_at_;
    const std::vector<double> unlock_at_;
    std::atomic<double> first_stream_{INFINITY}; /* air time */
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
