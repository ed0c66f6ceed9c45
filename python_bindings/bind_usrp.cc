/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that stand beside a USRP. docs/usrp.md describes them. */
#include "arguments.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/smcim/burst_timer.h>
#include <gnuradio/smcim/stream_monitor.h>

namespace
{

/* A source that gives nothing may be dead, or only held up by the blocks after it. */
std::pair<uint64_t, bool> output_progress(const gr::block_sptr &source)
{
    const gr::block_detail_sptr detail = source->detail();
    if (!detail || detail->noutputs() == 0 || detail->done()) {
        return {0, false};
    }
    bool has_room = true;
    for (int port = 0; port < detail->noutputs(); port++) {
        const gr::buffer_sptr buffer = detail->output(port);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        has_room = has_room && buffer->space_available() > 0;
    }
    return {detail->nitems_written(0), has_room};
}

const Binder usrp_binder([](py::module_ &module) {
    module.def(
        "burst_timer", gr::smcim::burst_timer, py::arg("channels"), py::arg("sample_rate"),
        py::arg("lead") = 0.05, py::arg("gap") = 0.002, py::arg("duty_cycle") = 100.0,
        "Pads bursts and times them for a USRP Sink. usrp.monitor tells it the radio's time.");
    module.def("burst_blanker", gr::smcim::burst_blanker, py::arg("channels"),
               py::arg("sample_rate"),
               "Takes a radio's own bursts, which its burst_timer names, out of what it receives.");
    module.def("stream_monitor", gr::smcim::stream_monitor, py::arg("channels"),
               py::arg("sample_rate"),
               "Counts a USRP Source's overflows and clipping. usrp.monitor holds one.");
    module.def("output_progress", output_progress,
               "The items that a running source has given, and whether there is room for more.");
});

} // namespace
