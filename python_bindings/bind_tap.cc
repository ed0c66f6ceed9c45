/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Brings a radio's samples to Python, which can never hold the radio up: what finds the queue full
 * is left out, and shows as a gap. */
#include "binding.h"

#include <gnuradio/sync_block.h>

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>

namespace
{

class Tap : public gr::sync_block
{
public:
    /* Holds up to `capacity` samples of each channel. */
    Tap(int channels, double sample_rate, size_t capacity)
        : gr::sync_block("tap", gr::io_signature::make(channels, channels, sizeof(gr_complex)),
                         gr::io_signature::make(0, 0, 0)),
          channels_(channels), sample_rate_(sample_rate), capacity_(capacity)
    {
    }

    int work(int offered, gr_vector_const_void_star &in, gr_vector_void_star & /*out*/) override
    {
        const std::lock_guard lock(mutex_);
        const size_t count = follow_time(offered);
        if (queued_ + count <= capacity_) {
            if (runs_.empty() || runs_.back().end() != position_ ||
                runs_.back().rows[0].size() >= run_samples) {
                runs_.push_back({position_, std::vector<std::vector<gr_complex>>(channels_)});
            }
            for (int channel = 0; channel < channels_; channel++) {
                const auto *samples = static_cast<const gr_complex *>(in[channel]);
                std::vector<gr_complex> &row = runs_.back().rows[channel];
                row.insert(row.end(), samples, samples + count);
            }
            queued_ += count;
        } else {
            left_out_ += count;
        }
        position_ += static_cast<int64_t>(count);
        return static_cast<int>(count);
    }

    py::object take()
    {
        std::unique_lock lock(mutex_);
        if (runs_.empty()) {
            return py::none();
        }
        const Run run = std::move(runs_.front());
        runs_.pop_front();
        queued_ -= run.rows[0].size();
        lock.unlock();

        Samples samples({run.rows.size(), run.rows[0].size()});
        for (int channel = 0; channel < channels_; channel++) {
            std::copy(run.rows[channel].begin(), run.rows[channel].end(),
                      samples.mutable_data(channel));
        }
        return py::make_tuple(run.position, samples);
    }

    std::optional<double> origin()
    {
        const std::lock_guard lock(mutex_);
        if (!origin_) {
            return std::nullopt;
        }
        return static_cast<double>(origin_->seconds) + origin_->fraction;
    }

    size_t left_out() const { return left_out_; }

private:
    static constexpr size_t run_samples = 1 << 15;

    struct Time {
        int64_t seconds;
        double fraction;
    };

    struct Run {
        int64_t position;
        std::vector<std::vector<gr_complex>> rows;

        int64_t end() const { return position + static_cast<int64_t>(rows[0].size()); }
    };

    /* Obeys an rx_time on the first sample, and returns how many there are before the next. */
    size_t follow_time(int offered)
    {
        get_tags_in_window(tags_, 0, 0, offered, pmt::intern("rx_time"));
        for (const gr::tag_t &tag : tags_) {
            if (tag.offset > nitems_read(0)) {
                return tag.offset - nitems_read(0);
            }
            const Time time = {static_cast<int64_t>(pmt::to_uint64(pmt::tuple_ref(tag.value, 0))),
                               pmt::to_double(pmt::tuple_ref(tag.value, 1))};
            origin_ = origin_.value_or(time);
            const double elapsed = static_cast<double>(time.seconds - origin_->seconds) +
                                   (time.fraction - origin_->fraction);
            position_ = std::max<int64_t>(position_, std::llround(elapsed * sample_rate_));
        }
        return offered;
    }

    const int channels_;
    const double sample_rate_;
    const size_t capacity_;
    std::mutex mutex_;
    std::vector<gr::tag_t> tags_;
    std::deque<Run> runs_;
    size_t queued_ = 0;               /* samples of each channel in the runs */
    std::atomic<size_t> left_out_{0}; /* of each channel, for want of room */
    int64_t position_ = 0;            /* of the next sample, counting those that were lost */
    std::optional<Time> origin_;      /* the radio's time at position 0 */
};

const Binder tap_binder([](py::module_ &module) {
    py::module_::import("gnuradio.gr"); // defines the base types
    py::class_<Tap, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Tap>>(
        module, "Tap", "A sink for a USRP Source, whose samples Python takes when it has time.")
        .def(py::init([](int channels, double sample_rate, size_t capacity) {
            return gnuradio::make_block_sptr<Tap>(channels, sample_rate, capacity);
        }))
        .def("take", &Tap::take,
             "None, or the oldest samples [channels, n] after their position on the radio's clock.")
        .def_property_readonly("left_out", &Tap::left_out, "Samples that found the queue full.")
        .def_property_readonly("origin", &Tap::origin,
                               "The radio's time at position 0, or None before the first sample.");
});

} // namespace
