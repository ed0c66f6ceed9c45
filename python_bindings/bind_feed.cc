/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Brings Python's bursts to a burst timer. A burst is queued whole, so Python can delay one, but
 * never tear it. */
#include "arguments.h"

#include <gnuradio/sync_block.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace
{

class Feed : public gr::sync_block
{
public:
    explicit Feed(int channels)
        : gr::sync_block("feed", gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(channels, channels, sizeof(gr_complex))),
          channels_(channels)
    {
    }

    int work(int space, gr_vector_const_void_star & /*in*/, gr_vector_void_star &out) override
    {
        std::unique_lock lock(mutex_);
        // It returns now and then, so that the flowgraph can be stopped.
        if (!filled_.wait_for(lock, std::chrono::milliseconds(50),
                              [this] { return !bursts_.empty(); })) {
            return 0;
        }
        const std::vector<gr_complex> &burst = bursts_.front();
        const size_t length = burst.size() / channels_;
        const size_t count = std::min<size_t>(space, length - position_);
        for (int channel = 0; channel < channels_; channel++) {
            if (position_ == 0) {
                add_item_tag(channel, nitems_written(channel), pmt::intern("packet_len"),
                             pmt::from_long(static_cast<long>(length)));
            }
            std::copy_n(&burst[channel * length + position_], count,
                        static_cast<gr_complex *>(out[channel]));
        }
        position_ += count;
        if (position_ == length) {
            bursts_.pop_front();
            position_ = 0;
        }
        return static_cast<int>(count);
    }

    void put(const py::object &value)
    {
        const Samples samples = to_antennas("burst", value, channels_);
        if (samples.size() > 0) {
            std::vector<gr_complex> burst(samples.data(), samples.data() + samples.size());
            const std::lock_guard lock(mutex_);
            bursts_.push_back(std::move(burst));
            filled_.notify_one();
        }
    }

private:
    const int channels_;
    std::mutex mutex_;
    std::condition_variable filled_;
    std::deque<std::vector<gr_complex>> bursts_; /* each [channels][length] */
    size_t position_ = 0;                        /* in the first */
};

const Binder feed_binder([](py::module_ &module) {
    py::module_::import("gnuradio.gr"); // defines the base types
    py::class_<Feed, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Feed>>(
        module, "Feed", "A source of the bursts that Python gives it, each with a packet_len tag.")
        .def(py::init([](int channels) { return gnuradio::make_block_sptr<Feed>(channels); }))
        .def("put", &Feed::put, "Queues a burst, [channels, samples].");
});

} // namespace
