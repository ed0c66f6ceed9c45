/* SPDX-License-Identifier: GPL-3.0-or-later */
/* gnuradio.smcim.analysis: the packet loss simulation. */
#include "arguments.h"
#include "progress.h"

#include <smcim/packet_loss.h>

#include <cmath>

namespace
{

using LossSimulation = Simulation<smcim_loss, smcim_loss_result, smcim_loss_run>;

smcim_loss_config read_loss(Keywords &keywords)
{
    smcim_loss_config config = SMCIM_LOSS_DEFAULTS;
    keywords("payload_length", config.payload_length);
    keywords("ideal", config.ideal);
    keywords("crystal_ppm", config.crystal_ppm);
    keywords("carrier_hz", config.carrier_hz);
    keywords("seed", config.seed);
    keywords("min_lost", config.min_lost);
    keywords("max_packets", config.max_packets);
    keywords("threads", config.threads);
    keywords("offered_load", config.offered_load);
    keywords("snr_spread_db", config.snr_spread_db);
    keywords("snr_reference", config.snr_reference);
    return config;
}

/* A measured matrix is often 60 dB or more from the scale that the SNR counts on. */
void doubt_scale(const smcim_channel_config &channel)
{
    const int paths = channel.nr * channel.nt;
    double power = 0;
    for (int path = 0; channel.matrix != nullptr && path < paths; path++) {
        power += std::norm(std::complex<double>(channel.matrix[path])) / paths;
    }
    const double db = 10 * std::log10(power);
    if (power > 0 && std::abs(db) > 10) {
        py::module_::import("warnings")
            .attr("warn")(py::str("matrix has a mean |h|^2 of {:+.1f} dB, which adds to the SNR: "
                                  "give it as matrices to have it normalised")
                              .format(db));
    }
}

LossSimulation make_loss_simulation(const py::object &modem, const py::kwargs &settings)
{
    if (!py::isinstance(modem, py::module_::import("gnuradio.smcim").attr("Modem"))) {
        throw py::type_error(refusal("modem", modem, "a Modem"));
    }
    for (const char *name : {"noise_variance", "sample_rate", "delay", "csi_variance"}) {
        if (settings.contains(name)) {
            throw py::type_error(refusal(name, settings[name], "left to the simulation"));
        }
    }
    const auto link = modem.attr("link").cast<Link>();
    Keywords modem_keywords(modem.attr("settings"));
    const smcim_modem_config modem_config = read_modem(modem_keywords);

    Keywords keywords(settings);
    smcim_loss_config config = read_loss(keywords);
    const smcim_channel_config channel = read_channel(keywords, link.config().nt, link.config().nr);
    doubt_scale(channel);
    config.channel = &channel;
    return LossSimulation(
        create(smcim_loss_create, smcim_loss_destroy, link.get(), &modem_config, &config));
}

const Binder packet_loss_binder([](py::module_ &module) {
    using Result = smcim_loss_result;
    py::class_<Result>(module, "LossResult", "One point of a packet loss curve.")
        .def_readonly("packets", &Result::packets, "Packets sent.")
        .def_readonly("lost", &Result::lost,
                      "missed + bad_headers + bad_crcs; under load, those are 0.")
        .def_readonly("missed", &Result::missed, "Lost as no preamble was found.")
        .def_readonly("bad_headers", &Result::bad_headers,
                      "Lost after the preamble: no good header.")
        .def_readonly("bad_crcs", &Result::bad_crcs, "Lost after a good header: no good payload.")
        .def_readonly("wrong", &Result::wrong, "Deliveries of anything else, or of a packet twice.")
        .def_readonly("low", &Result::low, "The 95% confidence interval's lower end.")
        .def_readonly("high", &Result::high, "The 95% confidence interval's upper end.")
        .def_readonly("seconds", &Result::seconds, "One packet's time on air.")
        .def_property_readonly(
            "per",
            [](const Result &result) {
                return double(result.lost) / double(std::max<int64_t>(result.packets, 1));
            },
            "The packet error rate: lost / packets.")
        .def("__repr__", [](const py::object &result) {
            return py::str("LossResult(per={0.per:.3g}, low={0.low:.3g}, high={0.high:.3g}, "
                           "lost={0.lost}, packets={0.packets}, missed={0.missed}, "
                           "bad_headers={0.bad_headers}, bad_crcs={0.bad_crcs}, wrong={0.wrong}, "
                           "seconds={0.seconds:.6g})")
                .format(result);
        });
    py::class_<LossSimulation>(module, "LossSimulation", R"(Packet loss, sample by sample.

Takes a Modem. Keywords: payload_length, ideal (the receiver is given the true timing, carrier and
channel), crystal_ppm, carrier_hz, seed, min_lost, max_packets, threads, offered_load (packets on the
air at once, on average), snr_spread_db (each packet's SNR is within this of the point's),
snr_reference ("mean", or "peak" to refer the SNR to the amplifier's peak power), and those of
Channel but noise_variance, sample_rate, delay and csi_variance.)")
        .def(py::init(&make_loss_simulation), py::arg("modem"))
        .def("run", &LossSimulation::run, py::arg("snr_db"), py::arg("progress") = py::none(),
             "Simulates one point. `progress` is called with the LossResult so far.");
});

} // namespace
