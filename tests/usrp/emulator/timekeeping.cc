/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A radio's time, its pulse per second and its GPS receiver, as UHD's property tree shows them. */
#include "radio.h"

#include <uhd/types/sensors.hpp>

#include <chrono>

namespace emulator
{
namespace
{

constexpr double seconds_since_power_on = 4321; /* so that a host which assumes 0 is late */

/* The GPS receiver's seconds begin with those of air time, and it is `gps` seconds ahead of the
 * host's calendar, to within one. */
void add_sensors(uhd::property_tree &tree, const uhd::fs_path &path, Radio &radio)
{
    using uhd::sensor_value_t;
    tree.create<sensor_value_t>(path / "ref_locked").set({"Ref", true, "locked", "unlocked"});
    if (!radio.args.has_key("gps")) {
        return;
    }
    const bool locked = radio.args["gps"] != "unlocked";
    const auto calendar = std::chrono::system_clock::now().time_since_epoch();
    const double ahead = std::ceil(std::chrono::duration<double>(calendar).count() - air_time()) +
                         (locked ? radio.number("gps", 0) : 0);
    tree.create<sensor_value_t>(path / "gps_locked").set({"GPS", locked, "locked", "unlocked"});
    tree.create<sensor_value_t>(path / "gps_time").set_publisher([ahead] {
        return sensor_value_t("GPS time", static_cast<int>(air_time() + ahead), "seconds");
    });
}

void add_time(uhd::property_tree &tree, const uhd::fs_path &path, Radio &radio)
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
        .set_publisher([&] { return clock.to_device(std::floor(air_time())); })
        .add_coerced_subscriber([&](const auto &time) { clock.set(time, std::ceil(air_time())); });
}

} // namespace

void add_timekeeping(uhd::property_tree &tree, const uhd::fs_path &board, Radio &radio)
{
    add_sensors(tree, board / "sensors", radio);
    add_time(tree, board / "time", radio);
}

} // namespace emulator
