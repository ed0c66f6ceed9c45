/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a receiver's packets and counters reach Python. */
#ifndef SMCIM_PACKETS_H
#define SMCIM_PACKETS_H

#include "binding.h"

#include <smcim/receiver.h>

#include <exception>
#include <mutex>
#include <utility>

inline py::dict describe(const smcim_packet &packet, double sample_rate)
{
    const smcim_measurements &measured = *packet.measured;
    const smcim_link_config &link = *smcim_link_get_config(packet.link);
    py::dict meta;
    meta["time"] = measured.sample / sample_rate;
    meta["end_time"] = measured.sample / sample_rate + packet.duration;
    meta["sample"] = measured.sample;
    meta["snr_db"] = measured.snr_db;
    meta["carrier_offset_hz"] = measured.carrier_offset_hz;
    meta["clock_offset_ppm"] = measured.clock_offset_ppm;
    meta["level_db"] = Array<float>(link.nr, measured.level_db);
    meta["channel"] = Samples({link.nr, link.nt}, measured.channel);
    meta["fec"] = packet.fec;
    meta["interference_db"] = measured.interference_db;
    meta["uncovered"] = measured.uncovered != 0;
    meta["doppler_hz"] = measured.doppler_hz;
    meta["drift_hz_per_s"] = measured.drift_hz_per_s;
    meta["antenna_lag"] = Array<float>(link.nr, measured.antenna_lag);
    return meta;
}

inline py::dict describe(const smcim_receiver_counters &counts)
{
    return py::dict(
        py::arg("detected") = counts.detected, py::arg("bad_headers") = counts.bad_headers,
        py::arg("bad_crcs") = counts.bad_crcs, py::arg("delivered") = counts.delivered,
        py::arg("bad_samples") = counts.bad_samples, py::arg("turned_away") = counts.turned_away,
        py::arg("cancelled") = counts.cancelled, py::arg("shed") = counts.shed);
}

/* Lets one thread at a time call a receiver, and gathers what its handler is given. */
class Collector
{
public:
    /* Runs `call` without the interpreter's lock, and returns the packets that it delivered. */
    template <class Call> py::list collect(Call call)
    {
        py::list packets;
        {
            const WithoutGil unlocked;
            const std::lock_guard lock(d_mutex);
            d_packets = &packets;
            call();
            if (d_failure) {
                std::rethrow_exception(std::exchange(d_failure, nullptr));
            }
        }
        return packets;
    }

    /* For the handler. `make_meta` runs with the interpreter's lock. */
    template <class MakeMeta> void add(const smcim_packet &packet, MakeMeta make_meta)
    {
        const WithGil locked;
        try {
            const py::bytes payload(reinterpret_cast<const char *>(packet.payload), packet.length);
            d_packets->append(py::make_tuple(payload, make_meta()));
        } catch (...) { // it must not pass through C
            d_failure = caught_from_python();
        }
    }

private:
    std::mutex d_mutex; // guards the receiver and all below
    py::list *d_packets = nullptr;
    std::exception_ptr d_failure;
};

#endif
