/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmit side, after the radios' FPGA: each packet of a burst goes on the air at its own
 * time. One that is late or follows a lost one is reported and dropped, and the next is taken on
 * its own merits, so the rest of a late burst is radiated. Only a B210 can be told to drop it. */
#include "dsp.h"
#include "radio.h"

#include <algorithm>
#include <map>
#include <random>

namespace emulator
{
namespace
{

constexpr double untimed_seconds = 0.05; /* from an untimed burst's coming to its start */
constexpr double late_seconds = 0.02;    /* by which a burst is late, when that was asked for */
constexpr double wake_seconds = 100e-6;  /* lost while the front end switches on */
constexpr double skew_seconds = 370e-6;  /* from one channel to the next in an untimed burst */

using Event = uhd::async_metadata_t;

class TxStreamer : public uhd::tx_streamer
{
public:
    TxStreamer(std::shared_ptr<Radio> radio, Chains chains, const uhd::device_addr_t &args)
        : radio_(std::move(radio)), chains_(std::move(chains)),
          drops_bursts_(radio_->personality.is_b200 &&
                        args.get("underflow_policy", "") == "next_burst"),
          late_bursts_(radio_->numbers("late_burst")),
          dead_(radio_->ports("dead_tx", radio_->tx.size())),
          late_every_(radio_->number("late_every", INFINITY)),
          torn_burst_(radio_->number("torn_burst", 0)), lost_share_(radio_->number("lose", 0)),
          leakage_(amplitude_of(radio_->number("leakage_dbc", -32))),
          limit_(static_cast<float>(amplitude_of(radio_->number("saturation_dbm", INFINITY)))),
          random_(static_cast<unsigned>(radio_->number("seed", 1)))
    {
    }

    size_t get_num_channels() const override { return chains_.size(); }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    size_t send(const buffs_type &buffers, size_t count, const uhd::tx_metadata_t &metadata,
                double timeout) override
    {
        if (radio_->personality.is_b200) {
            radio_->require_plugged_in();
        }
        for (size_t done = 0; done < count; done += samples_per_packet) {
            if (!open_) {
                begin(metadata);
            }
            if (!wait_for_room(timeout)) {
                return done;
            }
            send_packet(buffers, done, std::min(samples_per_packet, count - done));
        }
        if (metadata.end_of_burst && open_) {
            const std::lock_guard<std::mutex> lock(mutex_);
            open_ = false;
            if (radiating_) {
                report(Event::EVENT_CODE_BURST_ACK, end());
            }
            radiating_ = false;
        }
        return count;
    }

    bool recv_async_msg(Event &event, double timeout) override
    {
        for (const double deadline = air_time() + timeout;; sleep_until(air_time() + 0.01)) {
            const std::lock_guard<std::mutex> lock(mutex_);
            notice_underflow();
            if (!events_.empty() && events_.begin()->first <= air_time() && !radio_->unplugged()) {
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
        timed_ = metadata.has_time_spec;
        start_ = timed_ ? radio_->clock.to_air(metadata.time_spec)
                        : std::max(air_time() + untimed_seconds, busy_until_);
        sent_ = 0;
        open_ = true;
        spoilt_ = false;
        lost_ = std::uniform_real_distribution<>()(random_) < lost_share_;
        bursts_++;
        if (std::count(late_bursts_.begin(), late_bursts_.end(), bursts_) > 0 ||
            std::fmod(bursts_, late_every_) == 0) {
            busy_until_ = start_ + late_seconds;
        }
    }

    bool wait_for_room(double timeout) const
    {
        const double buffer = radio_->buffer_samples("num_send_frames", chains_.size());
        const double room = radio_->unplugged() ? INFINITY : end() - buffer / rate();
        const double deadline = air_time() + timeout;
        sleep_until(std::min(room, deadline));
        return room <= deadline;
    }

    void send_packet(const buffs_type &buffers, size_t first, size_t count)
    {
        const std::lock_guard<std::mutex> lock(mutex_);
        notice_underflow();
        const double earliest = std::max(air_time() - radio_->patience, busy_until_ - 0.5 / rate());
        if (spoilt_ && drops_bursts_) {
            radiating_ = false;
        } else if (end() < earliest) {
            spoil(Event::EVENT_CODE_TIME_ERROR, air_time());
        } else if (!spoilt_ && sent_ > 0 && bursts_ == torn_burst_) {
            spoil(Event::EVENT_CODE_SEQ_ERROR_IN_BURST, end());
        } else {
            awake_from_ = radiating_ ? awake_from_ : sent_ + std::llround(wake_seconds * rate());
            radiating_ = true;
            for (size_t channel = 0; channel < chains_.size(); channel++) {
                emit(channel, static_cast<const std::complex<float> *>(buffers[channel]) + first,
                     count);
            }
        }
        sent_ += static_cast<int64_t>(count);
        busy_until_ = radiating_ ? end() : busy_until_;
    }

    void spoil(Event::event_code_t code, double time)
    {
        spoilt_ = true;
        radiating_ = false;
        report(code, time);
    }

    void notice_underflow()
    {
        if (radiating_ && end() < air_time() - radio_->patience) {
            spoil(Event::EVENT_CODE_UNDERFLOW, end());
        }
    }

    void emit(size_t channel, const std::complex<float> *input, size_t count)
    {
        const Chain &chain = *chains_[channel];
        if (std::count(dead_.begin(), dead_.end(), chain.antenna) > 0) {
            return;
        }
        const std::complex<float> response = chain.response();
        Samples samples(count);
        for (size_t n = std::max<int64_t>(awake_from_ - sent_, 0); n < count; n++) {
            samples[n] = response * clip(input[n]);
            if (std::norm(samples[n]) > limit_ * limit_) {
                samples[n] *= limit_ / std::abs(samples[n]);
            }
        }
        const double skew = timed_ ? 0 : skew_seconds * static_cast<double>(channel);
        radio_->air.emit({start_ + skew, rate(), chain.frequency(), chain.oscillator,
                          leakage_ * amplitude_of(chain.gain_db), sent_,
                          static_cast<int64_t>(count), static_cast<int64_t>(chain.antenna), lost_,
                          0},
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
    const bool drops_bursts_; /* a fault ends its burst */
    const std::vector<double> late_bursts_;
    const std::vector<size_t> dead_;
    const double late_every_, torn_burst_, lost_share_;
    const double leakage_; /* of the oscillator, over a full-scale tone */
    const float limit_;    /* of the amplifier's output */
    std::mt19937 random_;
    std::mutex mutex_;                    /* gr-uhd asks for events from a thread of its own */
    std::multimap<double, Event> events_; /* by the air time at which they happen */
    bool open_ = false;                   /* a burst has begun, and its end was not yet marked */
    bool timed_ = false;                  /* it came with a time */
    bool lost_ = false;                   /* it reaches no antenna */
    bool spoilt_ = false;                 /* it has had a fault */
    bool radiating_ = false;              /* its latest packet went on the air */
    double start_ = 0;                    /* its air time */
    int64_t sent_ = 0;                    /* its samples so far */
    int64_t awake_from_ = 0;              /* the first of them since the front end came on */
    double busy_until_ = 0;               /* the end of the latest packet on the air */
    int bursts_ = 0;                      /* begun so far */
};

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains,
                                        const uhd::device_addr_t &stream_args)
{
    return std::make_shared<TxStreamer>(radio, chains, stream_args);
}

} // namespace emulator
