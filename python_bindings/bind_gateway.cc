/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The gateway, for NumPy arrays and as a block. smcim/_gateway.py gives them their face. */
#include "arguments.h"
#include "packets.h"

#include <gnuradio/smcim/gateway_rx.h>

namespace
{

/* A Gateway's settings as the two C structs, and what those point to. */
class GatewaySettings
{
public:
    explicit GatewaySettings(const py::dict &settings) : d_keywords(settings)
    {
        d_channels = read_list("channels", to_real);
        d_sf = read_list("sf", to_int);
        d_nt = read_list("nt", to_int);
        int threads = 0;
        d_keywords("nr", config.nr);
        d_keywords("centre_hz", config.centre_hz);
        d_keywords("threads", threads);
        modem = read_modem(d_keywords);
        d_keywords.finish();
        config.threads = static_cast<size_t>(threads);
        config.channels = d_channels.data();
        config.channel_count = static_cast<int>(d_channels.size());
        config.sf = d_sf.data();
        config.sf_count = static_cast<int>(d_sf.size());
        config.nt = d_nt.data();
        config.nt_count = static_cast<int>(d_nt.size());
    }

    smcim_gateway_config config = SMCIM_GATEWAY_DEFAULTS;
    smcim_modem_config modem = SMCIM_MODEM_DEFAULTS;

private:
    template <class T>
    std::vector<T> read_list(const char *name, T (*convert)(const char *, const py::handle &))
    {
        std::vector<T> values;
        values.reserve(1); // to C, NULL would mean the default
        for (const py::handle &value : d_keywords.take(name)) {
            values.push_back(convert(name, value));
        }
        return values;
    }

    Keywords d_keywords;
    std::vector<double> d_channels;
    std::vector<int> d_sf, d_nt;
};

class GatewayReceiver
{
public:
    explicit GatewayReceiver(const GatewaySettings &settings)
        : d_nr(settings.config.nr), d_channels(settings.config.channel_count),
          d_sample_rate(settings.modem.sample_rate),
          d_gateway(create(smcim_gateway_create, smcim_gateway_destroy, &settings.config,
                           &settings.modem, &GatewayReceiver::deliver, static_cast<void *>(this)))
    {
    }

    py::list push(const py::object &value)
    {
        const Samples samples = to_antennas("samples", value, d_nr);
        const auto antennas = rows_of(samples.data(), d_nr, samples.shape(1));
        const size_t count = samples.shape(1);
        return d_collector.collect(
            [&] { smcim_gateway_push(d_gateway.get(), antennas.data(), count); });
    }

    py::list flush()
    {
        return d_collector.collect([&] { smcim_gateway_flush(d_gateway.get()); });
    }

    py::dict counters()
    {
        smcim_gateway_counters counts{};
        smcim_receiver_counters total{};
        d_collector.collect([&] {
            counts = *smcim_gateway_get_counters(d_gateway.get());
            total = *counts.total;
        });
        py::dict all = describe(total);
        all["duplicates"] = counts.duplicates;
        return all;
    }

    py::tuple budget()
    {
        smcim_gateway_counters counts{};
        d_collector.collect([&] { counts = *smcim_gateway_get_counters(d_gateway.get()); });
        return py::make_tuple(counts.work_limit, counts.budget_used);
    }

    py::list channels()
    {
        std::vector<smcim_channel_status> states(d_channels);
        d_collector.collect([&] {
            for (int c = 0; c < d_channels; c++) {
                states[c] = *smcim_gateway_get_channel(d_gateway.get(), c);
            }
        });
        py::list rows;
        for (const smcim_channel_status &state : states) {
            rows.append(py::make_tuple(state.channel_hz, state.noise_db, state.packets,
                                       state.air_time, state.shed));
        }
        return rows;
    }

private:
    static void deliver(const smcim_gateway_packet *heard, void *context)
    {
        GatewayReceiver &self = *static_cast<GatewayReceiver *>(context);
        self.d_collector.add(*heard->packet, [&] {
            const smcim_link_config &link = *smcim_link_get_config(heard->packet->link);
            py::dict meta = describe(*heard->packet, self.d_sample_rate);
            meta["channel_hz"] = heard->channel_hz;
            meta["sf"] = link.sf;
            meta["nt"] = link.nt;
            meta["scheme"] = link.scheme;
            return meta;
        });
    }

    int d_nr, d_channels;
    double d_sample_rate;
    Collector d_collector;
    Owned<smcim_gateway> d_gateway;
};

std::vector<double> channel_plan(const py::object &name)
{
    smcim_channel_plan plan{};
    check(smcim_get_channel_plan(to_text("name", name).c_str(), &plan));
    return {plan.channels, plan.channels + plan.channel_count};
}

const Binder gateway_binder([](py::module_ &module) {
    module.def("channel_plan", channel_plan, py::arg("name"),
               "The frequencies in Hz of 'EU868', 'US915-1' to 'US915-8', or all of 'US915'.");
    module.def("check_gateway", [](const py::dict &given) {
        const GatewaySettings settings(given);
        check(smcim_gateway_check(&settings.config, &settings.modem));
    });
    module.def("gateway_rx", [](const py::dict &given) {
        const GatewaySettings settings(given);
        return gr::smcim::gateway_rx(settings.config, settings.modem);
    });
    py::class_<GatewayReceiver>(module, "GatewayReceiver")
        .def(py::init([](const py::dict &given) {
            return std::make_unique<GatewayReceiver>(GatewaySettings(given));
        }))
        .def("push", &GatewayReceiver::push)
        .def("flush", &GatewayReceiver::flush)
        .def("counters", &GatewayReceiver::counters)
        .def("budget", &GatewayReceiver::budget)
        .def("channels", &GatewayReceiver::channels);
});

} // namespace
