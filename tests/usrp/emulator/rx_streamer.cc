/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receive side: samples the air in real time, through libsmcim's MIMO channel. */
#include "radio.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <fstream>

namespace emulator
{
namespace
{

constexpr double antenna_noise_db = -174 + 8; /* dBm/Hz: thermal, and the noise figure */
constexpr double converter_noise_db = -146;   /* of full scale per Hz, at any gain */
constexpr float leakage = 0.01F;              /* DC, where the oscillator lies in the band */
constexpr double overflow_seconds = 0.05;     /* lost in an overflow that was asked for */
constexpr double latency_seconds = 0.005;     /* from the air to the host */

class RxStreamer : public uhd::rx_streamer
{
public:
    RxStreamer(std::shared_ptr<Radio> radio, Chains chains)
        : radio_(std::move(radio)), chains_(std::move(chains)),
          channel_(make_channel(*radio_, *chains_[0])), sent_(senders),
          heard_(radio_->rx.size(), Samples(samples_per_packet))
    {
        if (radio_->args.has_key("play")) {
            scene_.open(radio_->args["play"], std::ios::binary);
            if (!scene_) {
                throw uhd::io_error("play=" + radio_->args["play"] + " cannot be read");
            }
        }
    }

    size_t get_num_channels() const override { return chains_.size(); }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    void issue_stream_cmd(const uhd::stream_cmd_t &command) override
    {
        radio_->require_plugged_in();
        streaming_ = false;
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
            return;
        }
        if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS) {
            throw uhd::not_implemented_error("the emulated radio only streams continuously");
        }
        if (command.stream_now && chains_.size() > 1) {
            throw uhd::runtime_error("several channels only line up if they start at a set time");
        }
        epoch_ = command.stream_now ? air_time() : radio_->clock.to_air(command.time_spec);
        rate_ = chains_[0]->rate;
        taken_ = given_ = 0;
        full_at_ = INFINITY;
        overflow_at_ = radio_->number("overflow_at", INFINITY);
        streaming_ = true;
    }

    size_t recv(const buffs_type &buffers, size_t capacity, uhd::rx_metadata_t &metadata,
                double timeout, bool /* one_packet */) override
    {
        metadata.reset();
        if (radio_->personality.is_b200) {
            radio_->require_plugged_in();
        }
        const size_t count = std::min(capacity, samples_per_packet);
        const double deadline = air_time() + timeout;
        const double ready = epoch_ + static_cast<double>(taken_ + count) / rate_ +
                             latency_seconds + radio_->patience;
        if (!streaming_ || ready > deadline || radio_->unplugged()) {
            sleep_until(deadline);
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }
        sleep_until(ready);

        const double elapsed = static_cast<double>(given_) / rate_;
        metadata.has_time_spec = true;
        metadata.time_spec = radio_->clock.to_device(epoch_ + elapsed);
        if (overflows(elapsed, air_time() - ready)) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
            return 0;
        }
        propagate(count);
        const Samples scene = read_scene(count);
        for (size_t channel = 0; channel < chains_.size(); channel++) {
            digitise(channel, scene, static_cast<std::complex<float> *>(buffers[channel]), count);
        }
        given_ += static_cast<int64_t>(count);
        return count;
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info> &, size_t) override {}
#endif

private:
    /* Skips the samples that are lost, if any are. What the buffer held when it ran full is still
     * handed over; after that, the stream goes on from the present. */
    bool overflows(double elapsed, double backlog)
    {
        const double depth = radio_->buffer_samples("num_recv_frames", chains_.size()) / rate_ +
                             20 * radio_->patience;
        if (backlog > depth) {
            full_at_ = std::min(full_at_, elapsed + depth);
        }
        double lost = 0;
        if (elapsed >= full_at_ - 0.5 / rate_) {
            full_at_ = INFINITY;
            lost = std::max(backlog, 1 / rate_);
        }
        if (elapsed >= overflow_at_) {
            overflow_at_ = INFINITY;
            lost += overflow_seconds;
        }
        taken_ += std::llround(lost * rate_);
        given_ += std::llround(lost * rate_);
        return lost > 0;
    }

    void propagate(size_t count)
    {
        const double noise =
            std::pow(10, antenna_noise_db / 10) +
            std::pow(10, converter_noise_db / 10) / std::norm(chains_[0]->response());
        smcim_channel_set_noise(channel_.get(), noise * rate_);
        std::vector<const smcim_complex *> inputs(sent_.size());
        std::vector<smcim_complex *> outputs(heard_.size());
        for (size_t made = 0; made < count;) {
            if (used_ == sent_[0].size()) {
                sent_.assign(sent_.size(), Samples(count - made));
                radio_->air.listen({epoch_, rate_, chains_[0]->frequency(), taken_}, sent_);
                taken_ += static_cast<int64_t>(count - made);
                used_ = 0;
            }
            for (size_t antenna = 0; antenna < sent_.size(); antenna++) {
                inputs[antenna] = &sent_[antenna][used_];
            }
            for (size_t antenna = 0; antenna < heard_.size(); antenna++) {
                outputs[antenna] = &heard_[antenna][made];
            }
            size_t taken = 0;
            made += smcim_channel_process(channel_.get(), inputs.data(), sent_[0].size() - used_,
                                          &taken, outputs.data(), count - made);
            used_ += taken;
        }
    }

    /* The next samples of the file that is played, channels interleaved; zeros after its end. */
    Samples read_scene(size_t count)
    {
        const auto width = static_cast<std::streamsize>(chains_.size() * sizeof(smcim_complex));
        Samples scene(count * chains_.size());
        scene_.seekg(given_ * width)
            .read(reinterpret_cast<char *>(scene.data()),
                  static_cast<std::streamsize>(count) * width);
        return scene;
    }

    void digitise(size_t channel, const Samples &scene, std::complex<float> *output,
                  size_t count) const
    {
        const Chain &chain = *chains_[channel];
        const std::complex<float> response = chain.response();
        const float dc = std::abs(chain.shift) < rate_ / 2 ? leakage : 0;
        for (size_t n = 0; n < count; n++) {
            const std::complex<float> sample =
                response * heard_[chain.antenna][n] + scene[n * chains_.size() + channel] + dc;
            output[n] = {std::clamp(sample.real(), -1.0F, 1.0F),
                         std::clamp(sample.imag(), -1.0F, 1.0F)};
        }
    }

    const std::shared_ptr<Radio> radio_;
    const Chains chains_;
    const Channel channel_;
    std::vector<Samples> sent_;  /* by each transmit antenna, on its way into the channel */
    std::vector<Samples> heard_; /* at each receive antenna */
    size_t used_ = 0;            /* of sent_ */
    std::ifstream scene_;
    bool streaming_ = false;
    double epoch_ = 0;       /* air time of the first sample */
    double rate_ = 1;        /* samples per second */
    double overflow_at_ = 0; /* seconds after the epoch: of an overflow asked for, */
    double full_at_ = 0;     /* and of the first sample that found the buffer full */
    int64_t taken_ = 0;      /* samples from the air, and */
    int64_t given_ = 0;      /* to the host: the clock offset parts them */
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains)
{
    return std::make_shared<RxStreamer>(radio, chains);
}

} // namespace emulator
