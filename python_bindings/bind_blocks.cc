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
    using Unlocked = py::call_guard<py::gil_scoped_release>;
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

/* Binds a block that takes a Modem's arguments, and an int called `count_name` if that is set. */
void bind_air_block(py::module_ &module, const char *name,
                    block::sptr (*make)(const Link &, const smcim_modem_config &, int),
                    const char *count_name, int default_count, const char *help)
{
    module.def(
        name,
        [=](const Link &link, const py::object &bandwidth, const py::object &sample_rate,
            const py::kwargs &settings) {
            Keywords keywords(settings);
            int count = default_count;
            if (count_name != nullptr) {
                keywords(count_name, count);
            }
            return make(link, read_modem(keywords, bandwidth, sample_rate), count);
        },
        py::arg("link"), py::arg("bandwidth") = 125e3, py::arg("sample_rate") = py::none(), help);
}

template <auto make>
block::sptr without_count(const Link &link, const smcim_modem_config &config, int /*unused*/)
{
    return make(link, config);
}

void bind_air_blocks(py::module_ &module)
{
    bind_air_block(module, "packet_tx", smcim::packet_tx, "max_queue", SMCIM_DEFAULT_QUEUE,
                   "PDUs to bursts on nt antennas. It takes the keywords of Modem, and max_queue.");
    bind_air_block(module, "packet_rx", without_count<smcim::packet_rx>, nullptr, 0,
                   "nr antennas to PDUs. It takes the keywords of Modem.");
    bind_air_block(module, "interference_rejector", without_count<smcim::interference_rejector>,
                   nullptr, 0,
                   "nr antennas to what packet_rx sees of them after interference rejection, at "
                   "twice the bandwidth. It takes the keywords of Modem.");
    bind_air_block(module, "framer", smcim::framer, "blocks", 0,
                   "The spreader's samples to bursts. It takes the keywords of Modem, and blocks.");
    bind_air_block(module, "frame_sync", smcim::frame_sync, "blocks", 0,
                   "nr antennas to whole frames. It takes the keywords of Modem, and blocks.");
}

const Binder blocks_binder([](py::module_ &module) {
    bind_block_type(module);
    bind_stage_blocks(module);
    bind_air_blocks(module);
});

} // namespace
