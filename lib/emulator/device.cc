/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A UHD device of type=emulated. multi_usrp, and so gr-uhd, drive it through its property tree. */
#include "radio.h"

#include <uhd/device.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>
#include <random>

namespace emulator
{
namespace
{

using Names = std::vector<std::string>;
using uhd::fs_path;
using uhd::usrp::subdev_spec_t;

constexpr char board[] = "/mboards/0";
constexpr double most_output_dbm = 15;   /* of a full-scale tone, at the highest gain */
constexpr double rx_full_scale_dbm = 10; /* at no gain */

class Device : public uhd::device
{
public:
    explicit Device(const uhd::device_addr_t &args)
        : personality_(find_personality(args.get("product", "b210"))),
          front_ends_(personality_.front_ends),
          radio_(std::make_shared<Radio>(args, personality_, front_ends_.size())),
          master_clock_(radio_->number("master_clock_rate", personality_.default_master_clock)),
          random_(static_cast<unsigned>(radio_->number("seed", 1)))
    {
        if (personality_.master_clocks.clip(master_clock_) != master_clock_) {
            throw uhd::value_error("master_clock_rate=" + args["master_clock_rate"] +
                                   " is not possible on the " + personality_.name);
        }
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Emulated USRP");
        _tree->create<std::string>(fs_path(board) / "name").set("emulated " + personality_.name);
        _tree->create<double>(fs_path(board) / "tick_rate").set_publisher([this] {
            return master_clock_;
        });
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = args.get("serial", "EMULATED");
        _tree->create<uhd::usrp::mboard_eeprom_t>(fs_path(board) / "eeprom").set(eeprom);
        add_timekeeping(*_tree, board, *radio_);
        add_direction("rx", radio_->rx);
        add_direction("tx", radio_->tx);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &args) override
    {
        auto streamer = make_rx_streamer(radio_, select("rx", radio_->rx, args, tx_.lock()));
        rx_ = streamer;
        return streamer;
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &args) override
    {
        auto streamer =
            make_tx_streamer(radio_, select("tx", radio_->tx, args, rx_.lock()), args.args);
        tx_ = streamer;
        return streamer;
    }

    bool recv_async_msg(uhd::async_metadata_t &event, double timeout) override
    {
        const auto streamer = tx_.lock();
        return streamer && streamer->recv_async_msg(event, timeout);
    }

private:
    uhd::property<std::string> &add_choice(const fs_path &path, const Names &options)
    {
        _tree->create<Names>(path / "options").set(options);
        return _tree->create<std::string>(path / "value")
            .set_coercer([=](const std::string &value) {
                if (std::find(options.begin(), options.end(), value) == options.end()) {
                    throw uhd::value_error(path.leaf() + " \"" + value + "\" does not exist");
                }
                return value;
            })
            .set(options[0]);
    }

    /* Like a radio, it takes the nearest value that it can, and does not complain. */
    uhd::property<double> &add_number(const fs_path &path, const uhd::meta_range_t &range)
    {
        _tree->create<uhd::meta_range_t>(path / "range").set(range);
        return _tree->create<double>(path / "value").set_coercer([=](double value) {
            return range.clip(value, true);
        });
    }

    void add_direction(const std::string &side, std::vector<Chain> &chains)
    {
        using Map = std::vector<size_t>;
        auto &map = _tree->create<Map>(fs_path(board) / (side + "_chan_dsp_mapping"));
        _tree->create<subdev_spec_t>(fs_path(board) / (side + "_subdev_spec"))
            .set_coercer([this, &map](const subdev_spec_t &spec) {
                map.set(antennas_of(spec));
                return spec;
            })
            .set(front_ends_);
        for (size_t antenna = 0; antenna < chains.size(); antenna++) {
            chains[antenna].antenna = antenna;
            chains[antenna].master_clock = master_clock_;
            chains[antenna].filter_edge = std::min(master_clock_, personality_.widest_filter) / 2;
            add_chain(side, chains[antenna]);
        }
    }

    void add_chain(const std::string &side, Chain &chain)
    {
        const bool receives = side == "rx";
        const auto &[slot, name] = front_ends_[chain.antenna];
        const fs_path front_end = fs_path(board) / "dboards" / slot / (side + "_frontends") / name;
        const fs_path dsp = fs_path(board) / (side + "_dsps") / chain.antenna;
        const fs_path codec_gains = fs_path(board) / (side + "_codecs") / slot / "gains";
        if (!_tree->exists(codec_gains)) {
            _tree->create<int>(codec_gains);
        }
        _tree->create<std::string>(front_end / "name").set(slot + ":" + name);
        add_choice(front_end / "antenna", receives ? Names{"RX2", "TX/RX"} : Names{"TX/RX"})
            .add_coerced_subscriber([&](const auto &port) { chain.on_tx_port = port == "TX/RX"; });
        add_number(front_end / "bandwidth", {200e3, 56e6}).set(56e6);
        const double least_gain_db =
            receives ? -rx_full_scale_dbm : most_output_dbm - personality_.tx_gains.stop();
        add_number(front_end / "gains/PGA",
                   receives ? personality_.rx_gains : personality_.tx_gains)
            .add_coerced_subscriber([=, &chain](double db) { chain.gain_db = least_gain_db + db; })
            .set(0);
        add_number(front_end / "freq", personality_.frequencies)
            .add_coerced_subscriber([this, &chain](double frequency) {
                chain.oscillator = frequency;
                chain.phase_turns = std::uniform_real_distribution<>()(random_);
            })
            .set(100e6);
        /* The digital mixer is the one thing that UHD does not clip: it wraps round its clock. */
        _tree->create<uhd::meta_range_t>(dsp / "freq/range")
            .set({-master_clock_ / 2, master_clock_ / 2});
        _tree->create<double>(dsp / "freq/value")
            .set_coercer([this](double hz) { return std::remainder(hz, master_clock_); })
            .add_coerced_subscriber([=, &chain](double hz) { chain.shift = receives ? -hz : hz; })
            .set(0);
        add_number(dsp / "rate", personality_.rates(master_clock_))
            .add_coerced_subscriber([&](double rate) { chain.rate = rate; })
            .set(1e6);
        if (receives) {
            _tree->create<uhd::stream_cmd_t>(dsp / "stream_cmd");
        }
    }

    std::vector<size_t> antennas_of(const subdev_spec_t &spec) const
    {
        std::vector<size_t> antennas;
        for (const auto &pair : spec) {
            const size_t antenna =
                std::find(front_ends_.begin(), front_ends_.end(), pair) - front_ends_.begin();
            if (antenna == front_ends_.size() ||
                std::count(antennas.begin(), antennas.end(), antenna) > 0) {
                throw uhd::value_error("subdev spec \"" + spec.to_string() + "\": the " +
                                       personality_.name + " has " + personality_.front_ends);
            }
            antennas.push_back(antenna);
        }
        return antennas;
    }

    template <typename Streamer>
    Chains select(const std::string &side, const std::vector<Chain> &chains,
                  const uhd::stream_args_t &args, const Streamer &opposite) const
    {
        if (args.cpu_format != "fc32") {
            throw uhd::not_implemented_error("the emulated radio only streams fc32");
        }
        const auto antennas = antennas_of(
            _tree->access<subdev_spec_t>(fs_path(board) / (side + "_subdev_spec")).get());
        Chains selected;
        for (const size_t channel : args.channels) {
            selected.push_back(&chains[antennas.at(channel)]);
        }
        if (selected.empty()) {
            selected.push_back(&chains[antennas.at(0)]);
        }
        if (personality_.is_b200 && opposite && opposite->get_num_channels() != selected.size()) {
            throw uhd::runtime_error("a b210 cannot run two channels one way and one the other");
        }
        radio_->note_stream();
        return selected;
    }

    const Personality personality_;
    const subdev_spec_t front_ends_;
    const std::shared_ptr<Radio> radio_;
    const double master_clock_;
    std::mt19937 random_;
    std::weak_ptr<uhd::rx_streamer> rx_;
    std::weak_ptr<uhd::tx_streamer> tx_;
};

/* UHD hands out the same device again for an equal address, which is how a source and a sink come
 * to share one radio. */
uhd::device_addrs_t find(const uhd::device_addr_t &hint)
{
    return hint.get("type", "") == "emulated" ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

} // namespace
} // namespace emulator

UHD_STATIC_BLOCK(register_emulated_usrp)
{
    uhd::device::register_device(
        emulator::find,
        [](const uhd::device_addr_t &args) { return std::make_shared<emulator::Device>(args); },
        uhd::device::USRP);
}
