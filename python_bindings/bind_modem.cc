/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packet transmitter and receiver, for NumPy arrays. smcim/_modem.py gives them their face. */
#include "arguments.h"
#include "packets.h"

#include <smcim/transmitter.h>

namespace
{

/* Every setting of a modem, with the defaults filled in. */
py::dict modem_settings(const py::object &bandwidth, const py::object &sample_rate,
                        const py::dict &others)
{
    Keywords keywords(others);
    const smcim_modem_config config = read_modem(keywords, bandwidth, sample_rate);
    Settings settings;
    each_modem_setting(config, settings);
    return settings.values;
}

/* Holds the interpreter's lock throughout, so threads may share one. */
class Transmitter
{
public:
    Transmitter(const Link &link, const smcim_modem_config &config)
        : d_transmitter(
              create(smcim_transmitter_create, smcim_transmitter_destroy, link.get(), &config)),
          d_nt(link.config().nt)
    {
    }

    size_t burst_length(size_t length) const
    {
        return smcim_transmitter_burst_length(d_transmitter.get(), length);
    }

    Samples transmit(const std::string &payload)
    {
        const auto length = static_cast<py::ssize_t>(burst_length(payload.size()));
        Samples burst({d_nt, length});
        const auto antennas = rows_of(burst.mutable_data(), d_nt, length);
        check(smcim_transmitter_start(d_transmitter.get(),
                                      reinterpret_cast<const uint8_t *>(payload.data()),
                                      payload.size()));
        smcim_transmitter_read(d_transmitter.get(), antennas.data(), length);
        return burst;
    }

private:
    Owned<smcim_transmitter> d_transmitter;
    py::ssize_t d_nt;
};

class Receiver
{
public:
    Receiver(const Link &link, const smcim_modem_config &config)
        : d_nr(link.config().nr), d_sample_rate(config.sample_rate),
          d_receiver(create(smcim_receiver_create, smcim_receiver_destroy, link.get(), &config,
                            &Receiver::deliver, static_cast<void *>(this)))
    {
    }

    py::list push(const py::object &value)
    {
        const Samples samples = to_antennas("samples", value, d_nr);
        const auto antennas = rows_of(samples.data(), d_nr, samples.shape(1));
        const size_t count = samples.shape(1);
        return d_collector.collect(
            [&] { smcim_receiver_push(d_receiver.get(), antennas.data(), count); });
    }

    py::list flush()
    {
        return d_collector.collect([&] { smcim_receiver_flush(d_receiver.get()); });
    }

    py::dict counters()
    {
        smcim_receiver_counters now{};
        d_collector.collect([&] { now = *smcim_receiver_get_counters(d_receiver.get()); });
        return describe(now);
    }

private:
    static void deliver(const smcim_packet *packet, void *context)
    {
        Receiver &self = *static_cast<Receiver *>(context);
        self.d_collector.add(*packet, [&] { return describe(*packet, self.d_sample_rate); });
    }

    int d_nr;
    double d_sample_rate;
    Collector d_collector;
    Owned<smcim_receiver> d_receiver;
};

template <class T> std::unique_ptr<T> from_settings(const Link &link, const py::dict &settings)
{
    Keywords keywords(settings);
    return std::make_unique<T>(link, read_modem(keywords));
}

const Binder modem_binder([](py::module_ &module) {
    module.attr("MAX_PAYLOAD") = SMCIM_MAX_PAYLOAD;
    module.def("modem_settings", modem_settings);
    py::class_<Transmitter>(module, "Transmitter")
        .def(py::init(&from_settings<Transmitter>))
        .def("burst_length", &Transmitter::burst_length)
        .def("transmit", &Transmitter::transmit);
    py::class_<Receiver>(module, "Receiver")
        .def(py::init(&from_settings<Receiver>))
        .def("push", &Receiver::push)
        .def("flush", &Receiver::flush)
        .def("counters", &Receiver::counters);
});

} // namespace
