/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmit side: puts bursts on the air at their time, and punishes those that a radio would.
 */
#include "radio.h"

#include <algorithm>
#include <map>

namespace emulator
{
namespace
{

constexpr double buffer_seconds = 0.05; /* how far ahead of the air the device takes samples */
constexpr double wake_seconds = 100e-6; /* lost while the front end switches on */
constexpr double skew_seconds = 370e-6; /* from one channel to the next in an untimed burst */

using Event = uhd::async_metadata_t;

class TxStreamer : public uhd::tx_streamer
{
public:
    TxStreamer(std::shared_ptr<Radio> radio, Chains chains)
        : radio_(std::move(radio)), chains_(std::move(chains))
    {
    }

    size_t get_num_channels() const override { return chains_.size(); }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    size_t send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &metadata,
                double timeout) override
    {
        if (count > 0) {
            if (!open_) {
                begin(metadata);
            }
            if (!dropping_ && !wait_for_room(timeout)) {
                return 0;
            }
            const std::lock_guard<std::mutex> lock(mutex_);
            notice_underflow();
            for (size_t channel = 0; channel < chains_.size() && !dropping_; channel++) {
                emit(channel, static_cast<const std::complex<float> *>(buffers[channel]), count);
            }
            sent_ += static_cast<int64_t>(count);
        }
        if (metadata.end_of_burst && open_) {
            const std::lock_guard<std::mutex> lock(mutex_);
            open_ = false;
            if (!dropping_) {
                busy_until_ = end();
                report(Event::EVENT_CODE_BURST_ACK, busy_until_);
            }
        }
        return count;
    }

    bool recv_async_msg(Event &event, double timeout) override
    {
        for (const double deadline = air_time() + timeout;; sleep_until(air_time() + 0.01)) {
            const std::lock_guard<std::mutex> lock(mutex_);
            notice_underflow();
            if (!events_.empty() && events_.begin()->first <= air_time()) {
                event = events_.extract(events_.begin()).mapped();
                return true;
            }
            if (air_time() >= deadline) {
                return false;
            }
        }
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override {}
#endif

private:
    double rate() const
    {
        return chains_[0]->rate;
    }
    double end() const
    {
        return start_ + static_cast<double>(sent_) / rate();
    }

    void begin(const uhd::tx_metadata_t &metadata)
    {
        const std::lock_guard<std::mutex> lock(mutex_);
        const double now = air_time();
        timed_ = metadata.has_time_spec;
        start_ = timed_ ? radio_->clock.to_air(metadata.time_spec)
                        : std::max(now + buffer_seconds, busy_until_);
        sent_ = 0;
        open_ = true;
        bursts_++;
        dropping_ = start_ < std::max(now - radio_->patience, busy_until_ - 0.5 / rate()) ||
                    bursts_ == radio_->number("late_burst", 0);
        if (dropping_) {
            report(Event::EVENT_CODE_TIME_ERROR, now);
        }
    }

    bool wait_for_room(double timeout) const
    {
        const double room = end() - buffer_seconds;
        const double deadline = air_time() + timeout;
        sleep_until(std::min(room, deadline));
        return room <= deadline;
    }

    /* A burst that runs dry before its end is marked loses the rest. */
    void notice_underflow()
    {
        if (open_ && !dropping_ && end() < air_time() - radio_->patience) {
            dropping_ = true;
            report(Event::EVENT_CODE_UNDERFLOW, end());
        }
    }

    void emit(size_t channel, const std::complex<float> *input, size_t count)
    {
        const Chain &chain = *chains_[channel];
        const std::complex<float> response = chain.response();
        const int64_t asleep = std::llround(wake_seconds * rate()) - sent_;
        Samples samples(count);
        for (size_t n = std::max<int64_t>(asleep, 0); n < count; n++) {
            samples[n] = response * std::complex<float>(std::clamp(input[n].real(), -1.0F, 1.0F),
                                                        std::clamp(input[n].imag(), -1.0F, 1.0F));
        }
        const double skew = timed_ ? 0 : skew_seconds * static_cast<double>(channel);
        radio_->air.emit({start_ + skew, rate(), chain.frequency(), sent_,
                          static_cast<int64_t>(count), static_cast<int64_t>(chain.antenna)},
                         samples);
    }

    /* Each channel reports for itself. */
    void report(Event::event_code_t code, double time)
    {
        for (size_t channel = 0; channel < chains_.size(); channel++) {
            events_.emplace(time, Event{channel, true, radio_->clock.to_device(time), code, {}});
        }
    }

    const std::shared_ptr<Radio> radio_;
    const Chains chains_;
    std::mutex mutex_;                    /* gr-uhd asks for events from a thread of its own */
    std::multimap<double, Event> events_; /* by the air time at which they happen */
    bool open_ = false;                   /* a burst has begun, and its end was not yet marked */
    bool timed_ = false;                  /* it came with a time */
    bool dropping_ = false;               /* it came late, or ran dry */
    double start_ = 0;                    /* its air time */
    int64_t sent_ = 0;                    /* its samples so far */
    double busy_until_ = 0;               /* the end of the burst before */
    int bursts_ = 0;                      /* begun so far */
};

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains)
{
    return std::make_shared<TxStreamer>(radio, chains);
}

} // namespace emulator
