/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's time, its references and its GPS receiver, as UHD's property tree shows them. The
 * rules are those of UHD's b200_impl.cpp and n3xx.py. */
#include "radio.h"

#include <uhd/types/sensors.hpp>

#include <chrono>

namespace emulator
{
namespace
{

constexpr double seconds_since_power_on = 4321; /* so that a host which assumes 0 is late */
constexpr double locking_seconds = 0.2;

/* Shared by the tree's properties, which UHD may call from any thread. */
class References
{
public:
    explicit References(Radio &radio)
        : radio_(radio), connected_(radio.args.get("reference", "10mhz+pps")),
          has_gps_(radio.args.has_key("gps") || !radio.personality.is_b200),
          gps_fix_(radio.args.get("gps", "unlocked") != "unlocked")
    {
        if (connected_ != "10mhz+pps" && connected_ != "10mhz" && connected_ != "none") {
            throw radio.refusal("reference", "10mhz+pps, 10mhz or none");
        }
    }

    bool has_gps() const { return has_gps_; }
    bool gps_locked() const { return gps_fix_ && !radio_.references_lost(); }

    std::string source(bool of_time) const
    {
        const std::lock_guard<std::mutex> lock(mutex_);
        return of_time ? time_ : clock_;
    }

    /* An N310 takes only some pairs of sources, and changes the other to suit. */
    void select(bool of_time, const std::string &name)
    {
        if (name != "internal" && name != "external" && !(name == "gpsdo" && has_gps_) &&
            !(name == "none" && of_time && radio_.personality.is_b200)) {
            throw uhd::key_error(std::string(of_time ? "time" : "clock") + " source \"" + name +
                                 "\" was not detected");
        }
        const std::lock_guard<std::mutex> lock(mutex_);
        const std::string before = clock_;
        (of_time ? time_ : clock_) = name;
        if (!radio_.personality.is_b200 && !(clock_ == "external" && time_ == "internal")) {
            clock_ = time_ = name;
        }
        if (clock_ != before) {
            radio_.locks_at = air_time() + locking_seconds;
        }
        radio_.disciplined = clock_ == "gpsdo" ? gps_fix_ : clock_ == "external" && has_10_mhz();
    }

    /* A B210's PLL is idle on its own crystal. A GPSDO gives 10 MHz even without a fix. */
    bool ref_locked() const
    {
        const std::string clock = source(false);
        if (clock == "internal") {
            return !radio_.personality.is_b200;
        }
        return air_time() > radio_.locks_at &&
               (clock == "gpsdo" || (has_10_mhz() && !radio_.references_lost()));
    }

    /* The air time of the latest pulse. A GPS receiver's come with the seconds of air time, and
     * those at the PPS port with the seconds of the host's calendar. */
    double last_pulse()
    {
        const std::string time = source(true);
        const double phase = time == "external" ? calendar_phase_ : 0;
        if (time != "none" &&
            (time != "external" || (connected_ == "10mhz+pps" && !radio_.references_lost()))) {
            pulse_ = std::floor(air_time() + phase) - phase;
        }
        return pulse_;
    }

    static double calendar_ahead()
    {
        const auto calendar = std::chrono::system_clock::now().time_since_epoch();
        return std::chrono::duration<double>(calendar).count() - air_time();
    }

private:
    bool has_10_mhz() const { return connected_ != "none"; }

    Radio &radio_;
    const std::string connected_; /* to the ports at the back */
    const bool has_gps_, gps_fix_;
    const double calendar_phase_ = std::fmod(calendar_ahead(), 1);
    std::atomic<double> pulse_{air_time()};
    mutable std::mutex mutex_;
    std::string clock_ = "internal", time_ = "internal";
};

using SharedReferences = std::shared_ptr<References>;

/* A B210 silently ignores clock_source and time_source among its device arguments. */
void add_sources(uhd::property_tree &tree, const uhd::fs_path &board, const Radio &radio,
                 const SharedReferences &references)
{
    for (const bool of_time : {false, true}) {
        const std::string name = of_time ? "time_source" : "clock_source";
        tree.create<std::vector<std::string>>(board / name / "options")
            .set({"internal", "external", "gpsdo"});
        tree.create<std::string>(board / name / "value")
            .set_publisher([=] { return references->source(of_time); })
            .add_coerced_subscriber([=](const auto &value) { references->select(of_time, value); });
        if (!radio.personality.is_b200 && radio.args.has_key(name)) {
            references->select(of_time, radio.args[name]);
        }
    }
}

/* The GPS receiver is `gps` seconds ahead of the host's calendar, to within one. */
void add_sensors(uhd::property_tree &tree, const uhd::fs_path &path, const Radio &radio,
                 const SharedReferences &references)
{
    using uhd::sensor_value_t;
    tree.create<sensor_value_t>(path / "ref_locked").set_publisher([=] {
        return sensor_value_t("Ref", references->ref_locked(), "locked", "unlocked");
    });
    if (!references->has_gps()) {
        return;
    }
    const double ahead = std::ceil(References::calendar_ahead()) +
                         (references->gps_locked() ? radio.number("gps", 0) : 0);
    tree.create<sensor_value_t>(path / "gps_locked").set_publisher([=] {
        return sensor_value_t("GPS", references->gps_locked(), "locked", "unlocked");
    });
    tree.create<sensor_value_t>(path / "gps_time").set_publisher([ahead] {
        return sensor_value_t("GPS time", static_cast<int>(air_time() + ahead), "seconds");
    });
}

void add_time(uhd::property_tree &tree, const uhd::fs_path &path, Radio &radio,
              const SharedReferences &references)
{
    Clock &clock = radio.clock;
    clock.set(seconds_since_power_on, air_time());
    tree.create<uhd::time_spec_t>(path / "now")
        .set_publisher([&] {
            radio.require_plugged_in();
            return clock.to_device(air_time());
        })
        .add_coerced_subscriber([&](const auto &time) { clock.set(time, air_time()); });
    tree.create<uhd::time_spec_t>(path / "pps")
        .set_publisher([&clock, references] { return clock.to_device(references->last_pulse()); })
        .add_coerced_subscriber([&clock, references](const auto &time) {
            clock.set(time, references->last_pulse() + 1);
        });
}

} // namespace

void add_timekeeping(uhd::property_tree &tree, const uhd::fs_path &board, Radio &radio)
{
    const auto references = std::make_shared<References>(radio);
    add_sources(tree, board, radio, references);
    add_sensors(tree, board / "sensors", radio, references);
    add_time(tree, board / "time", radio, references);
}

} // namespace emulator
