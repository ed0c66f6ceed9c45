/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receive side: samples the air in real time, through libsmcim's MIMO channel. */
#include "converter.h"
#include "radio.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <fstream>
#include <utility>

namespace emulator
{
namespace
{

constexpr double antenna_noise_db = -174 + 8; /* dBm/Hz: thermal, and the noise figure */
constexpr double converter_noise_db = -146;   /* of full scale per Hz, at any gain */
constexpr double isolation_db = 20;           /* of the switch at a TX/RX port */
constexpr double overflow_seconds = 0.05;     /* lost in an overflow that was asked for */
constexpr double latency_seconds = 0.005;     /* from the air to the host */

class RxStreamer : public uhd::rx_streamer
{
public:
    RxStreamer(std::shared_ptr<Radio> radio, Chains chains)
        : radio_(std::move(radio)), chains_(std::move(chains)),
          channel_(make_channel(*radio_, *chains_[0])), converter_(*radio_), sent_(senders),
          heard_(radio_->rx.size(), Samples(samples_per_packet)),
          buffer_samples_(radio_->buffer_samples("num_recv_frames", chains_.size())),
          overflow_at_(radio_->numbers("overflow_at")),
          overflow_every_(radio_->number("overflow_every", INFINITY)),
          restarts_late_(radio_->number("late_restart", 0) != 0 && radio_->personality.is_b200 &&
                         chains_.size() == 2)
    {
        if (!(overflow_every_ > overflow_seconds)) {
            throw radio_->refusal("overflow_every", "above 0.05 seconds");
        }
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
        const std::lock_guard<std::mutex> lock(mutex_);
        commands_++;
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
        first_epoch_ = std::min(first_epoch_, epoch_);
        /* The FPGA drops a command whose time has passed. */
        late_command_ = !command.stream_now && epoch_ < air_time() - 20 * radio_->patience;
        streaming_ = !late_command_;
    }

    size_t recv(const buffs_type &buffers, size_t capacity, uhd::rx_metadata_t &metadata,
                double timeout, bool /* one_packet */) override
    {
        metadata.reset();
        if (radio_->personality.is_b200) {
            radio_->require_plugged_in();
        }
        std::unique_lock<std::mutex> lock(mutex_);
        if (std::exchange(late_command_, false)) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        const size_t count = std::min(capacity, samples_per_packet);
        const double deadline = air_time() + timeout;
        const double ready = epoch_ + static_cast<double>(taken_ + count) / rate_ +
                             latency_seconds + radio_->patience;
        const bool in_time = streaming_ && ready <= deadline && !radio_->unplugged();
        const int commands = commands_;
        lock.unlock();
        sleep_until(in_time ? ready : deadline);
        lock.lock();
        if (!in_time || commands != commands_) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }

        const double elapsed = static_cast<double>(given_) / rate_;
        metadata.has_time_spec = true;
        metadata.time_spec = radio_->clock.to_device(epoch_ + elapsed);
        if (overflows(elapsed, air_time() - ready)) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
            /* UHD starts a B210's two channels again only 10 ms ahead. */
            late_command_ = restarts_late_;
            streaming_ = !restarts_late_;
            return 0;
        }
        propagate(count);
        const Samples scene = read_scene(count);
        for (size_t channel = 0; channel < chains_.size(); channel++) {
            auto *output = static_cast<std::complex<float> *>(buffers[channel]);
            for (size_t n = 0; n < count; n++) {
                output[n] = scene[n * chains_.size() + channel];
            }
            const Chain &chain = *chains_[channel];
            converter_.add(chain, heard_[chain.antenna], given_, output, count);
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
        const double depth = buffer_samples_ / rate_ + 20 * radio_->patience;
        if (backlog > depth) {
            full_at_ = std::min(full_at_, elapsed + depth);
        }
        double lost = 0;
        if (elapsed >= full_at_ - 0.5 / rate_) {
            full_at_ = INFINITY;
            lost = std::max(backlog, 1 / rate_);
        }
        if (overflow_is_due(epoch_ - first_epoch_ + elapsed)) {
            lost += overflow_seconds;
        }
        taken_ += std::llround(lost * rate_);
        given_ += std::llround(lost * rate_);
        return lost > 0;
    }

    /* Whether one that was asked for lies between the last call's time and this one's. */
    bool overflow_is_due(double seconds)
    {
        const double before = std::exchange(checked_until_, seconds);
        return std::floor(seconds / overflow_every_) >
                   std::floor(std::max(before, 0.0) / overflow_every_) ||
               std::any_of(overflow_at_.begin(), overflow_at_.end(),
                           [=](double at) { return before < at && at <= seconds; });
    }

    void propagate(size_t count)
    {
        const double noise =
            std::pow(10, antenna_noise_db / 10) +
            std::pow(10, converter_noise_db / 10) / std::norm(chains_[0]->response());
        smcim_channel_set_noise(channel_.get(), noise * rate_);
        const double ppm = radio_->ppm(), frequency = chains_[0]->frequency();
        smcim_channel_set_offsets(channel_.get(), ppm * 1e-6 * frequency, ppm);
        const auto own_gain = static_cast<float>(
            chains_[0]->on_tx_port ? amplitude_of(radio_->loss_db - isolation_db) : 0);
        std::vector<const smcim_complex *> inputs(sent_.size());
        std::vector<smcim_complex *> outputs(heard_.size());
        for (size_t made = 0; made < count;) {
            if (used_ == sent_[0].size()) {
                sent_.assign(sent_.size(), Samples(count - made));
                const int64_t slip = taken_ - given_ - static_cast<int64_t>(made) -
                                     std::llround(smcim_channel_get_latency(channel_.get()));
                radio_->air.listen({epoch_, rate_, frequency, taken_, own_gain, slip}, sent_);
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
        scene_.seekg((std::llround((epoch_ - first_epoch_) * rate_) + given_) * width)
            .read(reinterpret_cast<char *>(scene.data()),
                  static_cast<std::streamsize>(count) * width);
        return scene;
    }

    const std::shared_ptr<Radio> radio_;
    const Chains chains_;
    const Channel channel_;
    const Converter converter_;
    std::vector<Samples> sent_;  /* by each transmit antenna, on its way into the channel */
    std::vector<Samples> heard_; /* at each receive antenna */
    size_t used_ = 0;            /* of sent_ */
    std::ifstream scene_;
    const double buffer_samples_;
    const std::vector<double> overflow_at_; /* seconds after the first epoch */
    const double overflow_every_;
    const bool restarts_late_;
    std::mutex mutex_; /* a command may come while another thread receives */
    int commands_ = 0;
    bool streaming_ = false;
    bool late_command_ = false;     /* has yet to be reported */
    double epoch_ = 0;              /* air time of the first sample since the latest start, */
    double first_epoch_ = INFINITY; /* and since the first */
    double rate_ = 1;               /* samples per second */
    double checked_until_ = -1;     /* for overflows that were asked for */
    double full_at_ = 0;            /* seconds after the epoch at which the buffer ran full */
    int64_t taken_ = 0;             /* samples from the air, and */
    int64_t given_ = 0;             /* to the host: the clock offset parts them */
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<Radio> &radio, const Chains &chains)
{
    return std::make_shared<RxStreamer>(radio, chains);
}

} // namespace emulator
