/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the device arguments, and says what follows from them at this moment. */
#include "radio.h"

#include <sstream>

namespace emulator
{

Radio::Radio(const uhd::device_addr_t &arguments, Personality product, size_t channels)
    : args(arguments), personality(std::move(product)), patience(number("patience", 0)),
      loss_db(number("loss", 40)), air(args.get("air", "")), rx(channels), tx(channels),
      ppm_(number("ppm", 2)), unplug_at_(number("unplug_at", INFINITY)),
      unlock_at_(numbers("unlock_at"))
{
}

uhd::value_error Radio::refusal(const char *name, const std::string &allowed) const
{
    return uhd::value_error(name + ("=" + args[name]) + ": must be " + allowed);
}

std::vector<double> Radio::numbers(const char *name) const
{
    std::vector<double> values;
    std::istringstream list(args.get(name, ""));
    for (std::string word; std::getline(list, word, ':');) {
        std::istringstream text(word);
        text.imbue(std::locale::classic()); /* Qt sets the user's, which may have a decimal comma */
        if (!(text >> values.emplace_back()) || !text.eof()) {
            throw refusal(name, "a number, or where a list is allowed, numbers with colons");
        }
    }
    return values;
}

double Radio::number(const char *name, double otherwise) const
{
    const std::vector<double> values = numbers(name);
    if (values.size() != (args.has_key(name) ? 1 : 0)) {
        throw refusal(name, "one number");
    }
    return values.empty() ? otherwise : values[0];
}

std::vector<size_t> Radio::ports(const char *name, size_t count) const
{
    std::vector<size_t> ports;
    for (const double port : numbers(name)) {
        if (port < 0 || port >= static_cast<double>(count) || port != std::floor(port)) {
            throw refusal(name, "ports from 0 to " + std::to_string(count - 1));
        }
        ports.push_back(static_cast<size_t>(port));
    }
    return ports;
}

double Radio::buffer_samples(const char *frames, size_t channels) const
{
    return personality.is_b200
               ? number(frames, 16) * samples_per_packet / static_cast<double>(channels)
               : 2.5e6 / 4;
}

void Radio::note_stream()
{
    first_stream_ = std::min<double>(first_stream_, air_time() + patience);
}

bool Radio::unplugged() const
{
    return air_time() - first_stream_ > unplug_at_;
}

void Radio::require_plugged_in() const
{
    if (unplugged()) {
        throw uhd::io_error(personality.is_b200 ? "LIBUSB_TRANSFER_NO_DEVICE"
                                                : "control operation timed out");
    }
}

bool Radio::references_lost() const
{
    const double elapsed = air_time() - first_stream_;
    const auto passed = [=](double change) { return elapsed > change; };
    return std::count_if(unlock_at_.begin(), unlock_at_.end(), passed) % 2 == 1;
}

double Radio::ppm() const
{
    return disciplined && air_time() > locks_at && !references_lost() ? 0 : ppm_;
}

} // namespace emulator
