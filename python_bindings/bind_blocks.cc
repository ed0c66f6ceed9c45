/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The GNU Radio blocks. docs/blocks.md describes their ports. */
#include "arguments.h"

#include <gnuradio/smcim/air_blocks.h>
#include <gnuradio/smcim/stage_blocks.h>

namespace
{

namespace smcim = gr::smcim;
using smcim::block;

void bind_block_type(py::module_ &module)
{
    py::module_::import("gnuradio.gr"); // defines the base types

    // These wait for a call of `work` to end: let other Python threads run meanwhile.
    using Unlocked = py::call_guard<WithoutGil>;
    py::class_<block, gr::block, gr::basic_block, block::sptr>(module, "block",
                                                               "Any block of this module.")
        .def("set", &block::set, py::arg("name"), py::arg("value"), Unlocked(),
             "Changes a setting, also while the flowgraph runs.")
        .def("counter", &block::counter, py::arg("name"), Unlocked(), "One of the counters.")
        .def("counters", &block::counters, Unlocked(), "A dict of all counts, at one instant.");
}

block::sptr mimo_channel(const Link &link, const py::kwargs &settings)
{
    Keywords keywords(settings);
    return smcim::mimo_channel(link, read_channel(keywords, link.config().nt, link.config().nr));
}

void bind_stage_blocks(py::module_ &module)
{
    const py::arg link("link");
    module.def("mapper", smcim::mapper, link, "Bits to antenna weights and codes.")
        .def("pilot_inserter", smcim::pilot_inserter, link,
             "Adds pilots to the mapper's two streams.")
        .def("spreader", smcim::spreader, link, "Weights and codes to the samples of nt antennas.")
        .def("mimo_channel", mimo_channel, link,
             "nt antennas to nr, and optionally CSI and noise. It takes the keywords of Channel.")
        .def("despreader", smcim::despreader, link, "nr antennas to despread values.")
        .def("csi_estimator", smcim::csi_estimator, link, py::arg("method") = "mmse",
             py::arg("channel_power") = 0.0,
             "Despread values with pilots to despread values, CSI and optionally noise.")
        .def("lc_detector", smcim::lc_detector, link, py::arg("soft") = false,
             "Despread values, CSI and, if soft, noise to bits: the low-complexity detector.")
        .def("ml_detector", smcim::ml_detector, link, py::arg("soft") = false,
             "Despread values, CSI and, if soft, noise to bits: the maximum-likelihood detector.");
}

/* Binds a block that takes a Modem's arguments. `make` takes its own keywords first. */
template <class Make>
void bind_air_block(py::module_ &module, const char *name, Make make, const char *help)
{
    module.def(
        name,
        [=](const Link &link, const py::object &bandwidth, const py::object &sample_rate,
            const py::kwargs &settings) {
            Keywords keywords(settings);
            return make(link, keywords,
                        [&] { return read_modem(keywords, bandwidth, sample_rate); });
        },
        py::arg("link"), py::arg("bandwidth") = 125e3, py::arg("sample_rate") = py::none(), help);
}

using ReadModem = std::function<smcim_modem_config()>;

block::sptr packet_tx(const Link &link, Keywords &keywords, const ReadModem &modem)
{
    int max_queue = SMCIM_DEFAULT_QUEUE;
    double offset_hz = 0;
    keywords("max_queue", max_queue);
    keywords("offset_hz", offset_hz);
    block::sptr made = smcim::packet_tx(link, modem(), max_queue);
    made->set("offset_hz", offset_hz);
    return made;
}

template <auto make>
block::sptr of_frames(const Link &link, Keywords &keywords, const ReadModem &modem)
{
    int blocks = 0;
    keywords("blocks", blocks);
    return make(link, modem(), blocks);
}

template <auto make>
block::sptr of_modem(const Link &link, Keywords & /*unused*/, const ReadModem &modem)
{
    return make(link, modem());
}

void bind_air_blocks(py::module_ &module)
{
    bind_air_block(
        module, "packet_tx", packet_tx,
        "PDUs to bursts on nt antennas. It takes the keywords of Modem, max_queue and offset_hz.");
    bind_air_block(module, "packet_rx", of_modem<smcim::packet_rx>,
                   "nr antennas to PDUs. It takes the keywords of Modem.");
    bind_air_block(module, "interference_rejector", of_modem<smcim::interference_rejector>,
                   "nr antennas to what packet_rx sees of them after interference rejection, at "
                   "twice the bandwidth. It takes the keywords of Modem.");
    bind_air_block(module, "framer", of_frames<smcim::framer>,
                   "The spreader's samples to bursts. It takes the keywords of Modem, and blocks.");
    bind_air_block(module, "frame_sync", of_frames<smcim::frame_sync>,
                   "nr antennas to whole frames. It takes the keywords of Modem, and blocks.");
}

const Binder blocks_binder([](py::module_ &module) {
    bind_block_type(module);
    bind_stage_blocks(module);
    bind_air_blocks(module);
});

} // namespace
