/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets through a C++ flowgraph. It prints how many arrived, and why a setting is refused. */
#include <gnuradio/smcim/air_blocks.h>
#include <gnuradio/smcim/stage_blocks.h>
#include <gnuradio/top_block.h>

#include <cstdio>

namespace smcim = gr::smcim;

int main()
try {
    const auto link = smcim::link::preset("2x2");
    smcim_channel_config air = SMCIM_CHANNEL_DEFAULTS;
    air.noise_variance = 0.1;
    const auto transmitter = smcim::packet_tx(link, SMCIM_MODEM_DEFAULTS);
    const auto channel = smcim::mimo_channel(link, air);
    const auto receiver = smcim::packet_rx(link, SMCIM_MODEM_DEFAULTS);

    const auto graph = gr::make_top_block("packets");
    for (int antenna = 0; antenna < 2; antenna++) {
        graph->connect(transmitter, antenna, channel, antenna);
        graph->connect(channel, antenna, receiver, antenna);
    }
    for (uint8_t fill = 0; fill < 3; fill++) {
        transmitter->_post(pmt::mp("in"), pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(20, fill)));
    }
    transmitter->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
    graph->run();
    std::printf("%d packets\n", static_cast<int>(receiver->counter("delivered")));

    smcim::csi_estimator(link, "guess");
} catch (const std::exception &error) {
    std::puts(error.what());
}
