/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that stand beside a USRP. docs/usrp.md describes them. */
#include "arguments.h"

#include <gnuradio/smcim/burst_timer.h>
#include <gnuradio/smcim/stream_monitor.h>

namespace
{

const Binder usrp_binder([](py::module_ &module) {
    module.def(
        "burst_timer", gr::smcim::burst_timer, py::arg("channels"), py::arg("sample_rate"),
        py::arg("lead") = 0.05, py::arg("gap") = 0.002,
        "Pads bursts and times them for a USRP Sink. usrp.monitor tells it the radio's time.");
    module.def("stream_monitor", gr::smcim::stream_monitor, py::arg("channels"),
               py::arg("sample_rate"),
               "Counts a USRP Source's overflows and clipping. usrp.monitor holds one.");
});

} // namespace
